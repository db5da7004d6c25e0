/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For carriers whose packets hold more than the line's bytes: status, escapes and settings. What a
 * packet comes to depends on those before it, so it is worked out on the first pass and kept. */
#pragma once

#include "first-pass.h"

/* Bytes or an event. */
typedef struct {
    OledLink *link;
    OledLine line;
    uint8_t dir, flags, event, detail;
    bool tentative, silent;
    int offset; /* in the packet, unless `bytes` is set */
    unsigned len;
    const uint8_t *bytes;
} OledStep;

typedef struct {
    tvbuff_t *tvb;
    packet_info *pinfo;
    OledStep next; /* the carrier sets what stands before `offset`, but for the event */
    wmem_array_t *done;
    wmem_array_t *joined; /* the bytes of `next`, if they are not all in one place */
} OledSteps;

/* The first pass. Bytes that follow each other are joined into one step. */
OledSteps oled_steps_begin(tvbuff_t *tvb, packet_info *pinfo, OledStep like);
void oled_steps_bytes(OledSteps *steps, int offset, unsigned len);
/* Ends the step so far, as is due before its settings change. */
void oled_steps_flush(OledSteps *steps);
void oled_steps_event(OledSteps *steps, OledEvent event, uint8_t detail);
void oled_steps_damaged_byte(OledSteps *steps, int offset, uint8_t errors);
void oled_steps_lost(OledSteps *steps, uint8_t place, uint64_t count);
void oled_steps_end(OledSteps *steps);

/* Every pass. False if the packet has no steps, or none is shown. */
bool oled_steps_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
