/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The simulated devices, apart from how their bytes travel. */
#pragma once

#include "framing/autodecoder.h"
#include "framing/behaviour.h"
#include "framing/bus.h"

/* Something that happens for a while, counted from when the host first connects. */
typedef struct {
    int64_t start, duration;
    uint32_t key;
} OledEpisode;

typedef struct {
    const OledProtocol *protocol;
    const OledContext *settings;
    OledSimSetup setup;
    OledLine line;
    bool realtime, echo;
    GArray *keys, *video_losses; /* of OledEpisode */
    /* Every Nth reply; 0 for none. */
    uint64_t drop, wrong, late;
    int64_t lateness;
    int64_t (*now)(void);
    OledSink listener; /* optional: gets the hosts' messages, and the protocol as its user data */
} OledSimConfig;

/* Bytes on their way to a host. */
typedef struct {
    int64_t due;
    GBytes *bytes;
    size_t sent;
} OledParcel;

struct OledClient {
    OledSim *sim;
    OledAutodecoder *decoder;
    GQueue parcels;
    size_t queued; /* bytes */
    OledLine line;
    int64_t heard_by, spoken_by; /* with --realtime: when each direction of the line is free */
    bool muted;                  /* it has yet to authenticate */
    bool dismissed;              /* to be disconnected */
    void *state;                 /* the behaviour's: client_size bytes, zeroed */
};

struct OledSim {
    const OledSimConfig *config;
    const OledBehaviour *behaviour;
    void *state; /* the behaviour's: size bytes, zeroed */
    OledContext *context;
    GPtrArray *clients;
    GHashTable *models; /* by address where that is global; else one, at 0 */
    GArray *timers;
    OledBus *bus;     /* NULL unless the protocol is for one */
    GByteArray *read; /* what the display has last put on it */
    bool begun;
    uint64_t requests, replies;

    /* The screen to show. */
    uint32_t device;
    uint16_t device_type;
    bool pinned, changed;
};

/* NULL if the set-up is wrong, and then the caller frees *problem. */
OledSim *oled_sim_new(const OledSimConfig *config, char **problem);
void oled_sim_free(OledSim *sim);

OledClient *oled_sim_connect(OledSim *sim);
void oled_sim_disconnect(OledClient *client);
/* Starts the clock of the episodes. */
void oled_sim_begin(OledSim *sim);
void oled_sim_receive(OledClient *client, const uint8_t *data, size_t len);
/* Carries out an I2C transaction, and changes it to what it then was on the wire. */
void oled_sim_transact(OledSim *sim, OledTransaction *transaction);
/* So many bytes of the first parcel have been written. */
void oled_sim_delivered(OledClient *client, size_t len);
/* Runs the timers that are due, and returns when the next is. */
int64_t oled_sim_run_timers(OledSim *sim);
OledView *oled_sim_view(OledSim *sim);
