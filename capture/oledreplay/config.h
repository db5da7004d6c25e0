/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the command line asks oledreplay to do. */
#pragma once

#include "common/cli.h"
#include "common/port-options.h"

typedef struct {
    OledArguments arguments;
    char **decode_as;
    const char *channel;
    const char *target;
    bool network; /* the target is tcp:// */
    OledPortOptions port;
    bool strip_echo;

    double speed; /* 0 for "max" */
    int64_t max_gap;
    int64_t timeout; /* 0 for the manual's */
    int64_t ready_timeout;
    uint64_t loops; /* 0 for ever */
    OledRange frames;
    bool step, dry_run;
    bool greet, hold; /* send auto-baud; wait while the device is not ready */

    char **maps;
    char *secret; /* NULL for none */
    bool skip_authentication;

    bool verify, verify_identity, keep_going;
    bool allow_flash, skip_flash;
    bool displays_only, all_devices;
    const char *record;
    bool force, quiet, simulated;
} Config;

Config config_read(int argc, char **argv);
