/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One way to read a wire's bytes, tried ahead without any effect. */
#pragma once

#include "framing/evidence.h"
#include "framing/framer.h"
#include "framing/wire.h"

typedef struct {
    const OledWire *wire;
    OledSituation situation; /* as the messages so far would leave it */
    uint32_t at;             /* the end of those messages, within the wire's data */
    unsigned origin;         /* the first that starts there or later */
    unsigned count;
    unsigned work; /* the same, but a long text counts as several */
    int bits;      /* of evidence */
    OledMemory memory;

    /* The last message. */
    OledMessage message;
    OledBoundary before, within;
    bool answers;
} OledReading;

/* Begins at the start of that chunk, or at the wire's front if that is later. */
OledReading oled_reading(const OledWire *wire, const OledSituation *situation, unsigned origin);
/* Reads one more message from the bytes before `end`. It may not run over a boundary as strong as
 * `barrier`, unless that is OLED_NO_BOUNDARY. */
OledMatch oled_reading_step(OledReading *reading, uint32_t end, OledBoundary barrier);
/* Moves on as if the awaited reply had come. */
void oled_reading_pass_reply(OledReading *reading);
