/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the command line asks oledsim to do. */
#pragma once

#include "common/cli.h"
#include "common/port.h"

/* Something that happens for a while, counted from when the host first connects. */
typedef struct {
    int64_t start, duration;
    char *what; /* a key's name, or the id of a button */
} Episode;

typedef struct {
    const OledProtocol *protocol;
    OledContext *settings;
    const char *link, *port, *listen;
    char **command; /* to run on the link; NULL for none */
    OledPortSettings line;
    char **devices;
    const char *shown;
    char *secret;
    const char *screen;
    bool force, quiet, print;

    bool realtime, echo, power_on;
    GArray *keys, *video_losses; /* of Episode */
    /* Every Nth reply; 0 for none. */
    uint64_t drop, wrong, late;
    int64_t lateness;
} Config;

Config config_read(int argc, char **argv);
void config_clear(Config *config);
