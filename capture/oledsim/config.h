/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the command line asks oledsim to do. */
#pragma once

#include "common/cli.h"
#include "common/port-options.h"
#include "framing/simulator.h"

typedef struct {
    OledSimConfig sim;
    const char *link, *port, *listen;
    char **command; /* to run on the link; NULL for none */
    OledPortSettings line;
    const char *screen;
    bool force, quiet, print;
} Config;

Config config_read(int argc, char **argv);
void config_clear(Config *config);
