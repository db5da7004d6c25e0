/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes of one wire that have yet to be given out, and how they arrived. */
#pragma once

#include "core/message.h"

/* Bytes as they were read. */
typedef struct {
    const uint8_t *data;
    size_t len;
    OledDir wire;
    uint32_t frame;
    int64_t time;
} OledChunk;

/* What came before a chunk. In rising order, each is a likelier place for a message to begin. */
typedef enum {
    OLED_NO_BOUNDARY,
    OLED_BOUNDARY_PAUSE,   /* longer than the sender leaves inside its messages */
    OLED_BOUNDARY_SILENCE, /* much longer */
    OLED_BOUNDARY_TURN,    /* the other side spoke as if this one had finished */
} OledBoundary;

typedef struct {
    uint64_t start, end; /* stream positions */
    int64_t time;
    uint32_t frame;
    uint32_t
        boundaries[OLED_BOUNDARY_TURN]; /* so far, this one included: of each kind or a stronger */
    uint8_t boundary;
    bool answered; /* the turn before it was a reply */
} OledOrigin;

typedef struct {
    const uint8_t *data; /* in the chunk being fed, or else in `buffer` */
    uint32_t len;
    OledDir dir;
    uint64_t position; /* of data[0] */
    OledOrigin *origins;
    unsigned first, count, room; /* origins[first] holds data[0] */
    GByteArray *buffer;
    bool borrowed;        /* `data` is the chunk's */
    uint64_t chunk_start; /* UINT64_MAX between chunks */
    OledOrigin next;      /* the last chunk's time and counts, and any boundary marked since */
} OledWire;

/* How a message's bytes arrived. */
typedef struct {
    int64_t began;
    int64_t longest_gap;
    OledBoundary before, within;
    bool answered; /* a reply came among them, or straight after */
} OledTiming;

void oled_wire_init(OledWire *wire, OledDir dir);
void oled_wire_clear(OledWire *wire);

/* Adds at most 16 MiB. The bytes are not copied before oled_wire_keep(). */
void oled_wire_push(OledWire *wire, const OledChunk *chunk, OledBoundary boundary);
void oled_wire_keep(OledWire *wire);
/* Puts a boundary after the bytes so far. */
void oled_wire_mark(OledWire *wire, OledBoundary boundary, bool answered);
/* Takes a message's bytes off the front, and fills in its frames, time and offset. */
OledTiming oled_wire_take(OledWire *wire, OledMessage *message);

/* From origin `from` on, the first that starts at or after an offset in `data`; and the first with
 * a boundary at least that strong. Both give `count` if there is none. */
unsigned oled_wire_find(const OledWire *wire, unsigned from, uint32_t offset);
unsigned oled_wire_find_boundary(const OledWire *wire, unsigned from, OledBoundary boundary);

/* Where a chunk starts within `data`; 0 also if it starts earlier. */
static inline uint32_t oled_wire_offset(const OledWire *wire, unsigned origin)
{
    return (uint32_t)(MAX(wire->origins[origin].start, wire->position) - wire->position);
}

static inline OledBoundary oled_wire_front(const OledWire *wire)
{
    const OledOrigin *origin = &wire->origins[wire->first];
    return origin->start == wire->position ? origin->boundary : OLED_NO_BOUNDARY;
}
