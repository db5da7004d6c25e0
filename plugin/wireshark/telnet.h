/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Telnet, as serial device servers speak it, with RFC 2217's control of the port. */
#pragma once

#include "steps.h"

/* Of one connection. Zeroed at first. */
typedef struct {
    OledLine line;
    uint8_t lines;
    struct {
        uint8_t state;
        uint8_t option[6]; /* the start of a subnegotiation */
        uint8_t len;
    } sides[2];
} Telnet;

/* Whether a segment shows that its connection speaks Telnet. The `first` of a direction needs less.
 */
bool telnet_is_announced(tvbuff_t *tvb, bool first);
/* Adds the bytes and events of a segment, from `offset` on. */
void telnet_read(Telnet *telnet, int offset, OledSteps *steps);
