/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the command line asks oledsim to do. */
#pragma once

#include "common/cli.h"
#include "common/expect.h"
#include "common/port-options.h"
#include "framing/simulator.h"

typedef struct {
    OledSimConfig sim;
    const char *link, *port, *listen;
    char **command; /* NULL for none */
    OledPortSettings line;
    const char *screen, *output;
    OledExpectation expectation;
    char **ignored;
    bool force, quiet, print, check;
    bool data_on_stdout;
} Config;

Config config_read(int argc, char **argv);
void config_clear(Config *config);
