/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The serial port or TCP connection that is replayed to. */
#pragma once

#include "oledreplay/config.h"

typedef struct {
    const char *name;
    int fd;
    bool network;
    OledPortSettings port;
    OledLine given; /* as much as the command line says */
    OledPort *serial;
} Target;

/* `signals` ends the wait for a connection. */
bool target_open(Target *target, const Config *config, const OledProtocol *protocol, OledLine line,
                 int signals, GError **error);
/* Lets the last bytes out first. */
void target_close(Target *target);
/* As write(), and never blocking. */
gssize target_write(const Target *target, const uint8_t *data, size_t len);
/* Call it when a message or piece is all written. */
void target_end_write(const Target *target);
/* For a rate that the device has been told. From then on the capture's rates do not count. */
bool target_set_rate(Target *target, uint32_t baud, GError **error);
/* Follows a change of rate in the capture, as far as the command line leaves that open. */
bool target_follow(Target *target, OledLine recorded, GError **error);
