/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulated device, as a protocol's sim.c sees it. The model does the drawing and most of the
 * answering; a behaviour adds what a model has no notion of: time, keys, who is on the bus. */
#pragma once

#include "framing/context.h"

typedef struct OledSim OledSim;
typedef struct OledClient OledClient; /* one host: the pty, the port, or a TCP client */

/* As --device names it. */
typedef struct {
    uint32_t id;
    const char *type; /* NULL if none was given */
    const char *text;
} OledSimDevice;

typedef struct {
    const OledSimDevice *devices;
    unsigned device_count;
    const OledSimDevice *shown; /* NULL for whichever changed last */
    const char *secret;
    bool network;
    bool power_on;
} OledSimSetup;

struct OledBehaviour {
    size_t size, client_size; /* of zeroed state */
    const char *const *keys;  /* their names; without these, press() takes a device */
    /* All are optional. start() returns NULL, or what is wrong; the caller frees that. */
    char *(*start)(OledSim *sim);
    void (*stop)(OledSim *sim);
    void (*begin)(OledSim *sim); /* the first host has connected */
    /* How many bytes at the start of the input the device does not even hear. */
    size_t (*ignore)(OledSim *sim, const uint8_t *data, size_t len);
    /* Instead of oled_sim_serve(). */
    void (*handle)(OledSim *sim, OledClient *client, const OledMessage *message);
    void (*press)(OledSim *sim, uint32_t key, bool down);
    void (*video)(OledSim *sim, bool present);
    /* Makes a reply wrong, where the table cannot say how. */
    void (*falsify)(const OledMessage *request, GByteArray *reply);
};

typedef void (*OledSimAction)(OledSim *sim, uint32_t argument);

const OledSimSetup *oled_sim_setup(const OledSim *sim);
OledContext *oled_sim_context(const OledSim *sim);
void *oled_sim_state(const OledSim *sim);
/* Chooses the screen to show until another changes. */
void oled_sim_show(OledSim *sim, uint32_t device, uint16_t device_type);

void *oled_client_state(const OledClient *client);
/* Whether it has yet to authenticate. */
bool oled_client_is_muted(const OledClient *client);
void oled_client_admit(OledClient *client);
void oled_client_dismiss(OledClient *client);

/* Has the model answer a request into `reply` and carry it out. */
void oled_sim_execute(OledSim *sim, const OledMessage *request, GByteArray *reply);
/* Gives a reply the faults asked for. False if nothing of it is to be sent. */
bool oled_sim_spoil(OledSim *sim, const OledMessage *request, GByteArray *reply, int64_t *delay);
/* Spoils and sends. */
void oled_sim_reply(OledClient *client, const OledMessage *request, GByteArray *reply);
/* Executes and replies. */
void oled_sim_serve(OledClient *client, const OledMessage *request);
void oled_sim_send(OledClient *client, const uint8_t *data, size_t len, int64_t delay);
void oled_sim_send_to_all(OledSim *sim, const GByteArray *bytes);
/* Tells the model of a message from the device itself and, with `aloud`, the hosts too. */
void oled_sim_tell(OledSim *sim, uint32_t device, const OledSpec *spec, const OledValue *values,
                   bool aloud);
void oled_sim_after(OledSim *sim, int64_t delay, OledSimAction action, uint32_t argument);
void oled_sim_cancel(OledSim *sim, OledSimAction action);
