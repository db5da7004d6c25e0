/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the command line, or Wireshark, asks oledcap to do. */
#pragma once

#include "common/cli.h"
#include "common/port-options.h"

typedef enum { MODE_PORT, MODE_TAP, MODE_PROXY, MODE_BRIDGE, MODE_NETWORK, MODE_I2C } Mode;

/* As dumpcap's -a and -b. Zero means no limit. */
typedef struct {
    int64_t duration;
    int64_t interval;
    uint64_t size;
    uint64_t files;
    uint64_t packets;
} Limits;

typedef struct {
    Mode mode;
    OledDir direction;   /* for MODE_PORT */
    const char *host;    /* the first port, or the proxy's link if it has one */
    const char *display; /* the second port, or the I2C bus; NULL for MODE_PORT */
    OledPortSettings port;
    char **command; /* to run behind the proxy; NULL for none */
    bool follow_rate, auto_baud;
    bool strip_echo;

    const char *network; /* the interface; Windows has a macro of that name */
    uint16_t tcp_port;   /* 0 for the protocols' own */
    bool promiscuous;

    const OledProtocol *protocol;
    const OledContext *settings;
    const char *output; /* NULL with --print alone */
    Limits ring, stop;
    size_t queue_size;
    bool force, print, quiet, simulated;
    bool rotates, resume_ring;
    bool for_wireshark; /* as its extcap */
    bool holds_nothing; /* we may be killed at any time, so bytes are written as they come */
} Config;

/* Exits after --list, an extcap query or a mistake. */
Config config_read(int argc, char **argv);
