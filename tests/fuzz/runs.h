/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The input of the framing and model fuzzers. It is a byte of decoder flags, and then runs. A run
 * is a byte with the wire (3 is a gap) and the pause before it, a length of two bytes, and data. */
#pragma once

#include "framing/wire.h"

#define RUN_HEAD 3

typedef struct {
    const uint8_t *data;
    size_t size, at;
    int64_t time;
} Runs;

static inline Runs runs_start(const uint8_t *data, size_t size)
{
    return (Runs){data, size, 1, 0};
}

static inline unsigned runs_flags(const Runs *runs)
{
    return runs->data[0] & 0x1FU;
}

/* A gap is a chunk without data. */
static inline bool runs_next(Runs *runs, OledChunk *chunk)
{
    static const int64_t pauses_ms[] = {0, 1, 10, 100, 600, 3000, 60000, -1000};
    if (runs->size - runs->at < RUN_HEAD)
        return false;
    const uint8_t *head = runs->data + runs->at;
    runs->at += RUN_HEAD;
    runs->time += pauses_ms[head[0] / 4 % G_N_ELEMENTS(pauses_ms)] * OLED_MS;
    if (head[0] % 4 == OLED_WIRES) {
        *chunk = (OledChunk){.wire = head[1] % OLED_WIRES};
        return true;
    }
    size_t len = MIN((size_t)(head[1] << 8 | head[2]), runs->size - runs->at);
    *chunk = (OledChunk){head + RUN_HEAD, len, head[0] % 4, (uint32_t)runs->at, runs->time};
    runs->at += len;
    return true;
}
