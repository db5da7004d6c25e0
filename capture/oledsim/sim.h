/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The simulated devices, apart from how their bytes travel. The models do the drawing and most of
 * the answering; a Behaviour adds what a model has no notion of: time, keys, who is on the bus. */
#pragma once

#include "framing/decoder.h"
#include "oledsim/config.h"
#include "screen/model.h"

typedef struct Sim Sim;

/* Bytes on their way to a host. */
typedef struct {
    int64_t due;
    GBytes *bytes;
    size_t sent;
} Parcel;

/* One host: the pty, the port, or a TCP client. */
typedef struct {
    Sim *sim;
    OledDecoder *decoder;
    GQueue parcels;
    size_t queued; /* bytes */
    OledLine line;
    int64_t heard_by, spoken_by; /* with --realtime: when each direction of the line is free */
    bool muted;                  /* it has yet to authenticate */
    bool dismissed;              /* to be disconnected */
    void *state;                 /* the behaviour's: client_size bytes, zeroed */
} Client;

typedef struct {
    const OledProtocol *protocol;
    size_t size, client_size;
    /* All are optional. Those that read options die on a mistake. */
    void (*start)(Sim *sim);
    void (*stop)(Sim *sim);
    void (*begin)(Sim *sim); /* the first host has connected */
    /* How many bytes at the start of the input the device does not even hear. */
    size_t (*ignore)(Sim *sim, const uint8_t *data, size_t len);
    void (*handle)(Client *client, const OledMessage *message); /* instead of sim_serve() */
    /* Returns the key's number for press(). */
    uint32_t (*parse_key)(Sim *sim, const char *name);
    void (*press)(Sim *sim, uint32_t key, bool down);
    void (*video)(Sim *sim, bool present);
} Behaviour;

extern const Behaviour drpc100_behaviour, oledicd_behaviour, goldelox_behaviour, cy7031_behaviour,
    tinkerforge_behaviour;

typedef void (*SimAction)(Sim *sim, uint32_t argument);

struct Sim {
    const Config *config;
    const Behaviour *behaviour;
    void *state; /* the behaviour's: size bytes, zeroed */
    OledContext *context;
    GPtrArray *clients;
    GHashTable *models; /* by address where that is global; else one, at 0 */
    GArray *timers;
    bool begun;
    uint64_t requests, replies;

    /* The screen to show. */
    uint32_t device;
    uint16_t device_type;
    bool pinned, changed;
};

Sim *sim_new(const Config *config);
void sim_free(Sim *sim);

Client *sim_connect(Sim *sim);
void sim_disconnect(Client *client);
/* Starts the clock of the episodes. */
void sim_begin(Sim *sim);
void sim_receive(Client *client, const uint8_t *data, size_t len);
/* So many bytes of the first parcel have been written. */
void sim_delivered(Client *client, size_t len);
/* Runs the timers that are due, and returns when the next is. */
int64_t sim_run_timers(Sim *sim);
OledView *sim_view(Sim *sim);

/* For behaviours. */

/* Has the model answer a request into `reply` and carry it out. */
void sim_execute(Sim *sim, const OledMessage *request, GByteArray *reply);
/* Gives a reply the faults asked for. False if nothing of it is to be sent. */
bool sim_spoil(Sim *sim, const OledMessage *request, GByteArray *reply, int64_t *delay);
/* Spoils and sends. */
void sim_reply(Client *client, const OledMessage *request, GByteArray *reply);
/* Executes and replies. */
void sim_serve(Client *client, const OledMessage *request);
void sim_send(Client *client, const uint8_t *data, size_t len, int64_t delay);
void sim_send_to_all(Sim *sim, const GByteArray *bytes);
/* Tells the model of a message from the device itself and, with `aloud`, the hosts too. */
void sim_tell(Sim *sim, uint32_t device, const OledSpec *spec, const OledValue *values, bool aloud);
void sim_after(Sim *sim, int64_t delay, SimAction action, uint32_t argument);
void sim_cancel(Sim *sim, SimAction action);
