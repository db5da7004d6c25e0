/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/wire.h"

#include <string.h>

void oled_wire_init(OledWire *wire, OledDir dir)
{
    *wire = (OledWire){.dir = dir, .chunk_start = UINT64_MAX};
}

void oled_wire_clear(OledWire *wire)
{
    g_free(wire->origins);
    g_clear_pointer(&wire->buffer, g_byte_array_unref);
}

static void add_origin(OledWire *wire, OledOrigin origin)
{
    if (wire->first >= wire->count - wire->first) {
        wire->count -= wire->first;
        if (wire->count)
            memmove(wire->origins, wire->origins + wire->first, wire->count * sizeof origin);
        wire->first = 0;
    }
    if (wire->count == wire->room) {
        wire->room = 2 * wire->room + 2;
        wire->origins = g_renew(OledOrigin, wire->origins, wire->room);
    }
    wire->origins[wire->count++] = origin;
}

void oled_wire_push(OledWire *wire, const OledChunk *chunk, OledBoundary boundary)
{
    uint64_t start = wire->position + wire->len;
    OledOrigin *next = &wire->next;
    next->start = start;
    next->end = start + chunk->len;
    next->time = chunk->time;
    next->frame = chunk->frame;
    next->boundary = MAX(boundary, next->boundary);
    for (int kind = 0; kind < next->boundary; kind++)
        next->boundaries[kind]++;
    add_origin(wire, *next);
    next->boundary = OLED_NO_BOUNDARY;
    next->answered = false;
    wire->chunk_start = MIN(wire->chunk_start, start);
    wire->borrowed = wire->len == 0;
    if (wire->borrowed) {
        wire->data = chunk->data;
    } else {
        if (wire->buffer->len > wire->len)
            g_byte_array_remove_range(wire->buffer, 0, wire->buffer->len - wire->len);
        wire->data = g_byte_array_append(wire->buffer, chunk->data, (unsigned)chunk->len)->data;
    }
    wire->len += (uint32_t)chunk->len;
}

void oled_wire_keep(OledWire *wire)
{
    if (wire->borrowed && wire->len) {
        wire->buffer = wire->buffer ? g_byte_array_set_size(wire->buffer, 0) : g_byte_array_new();
        wire->data = g_byte_array_append(wire->buffer, wire->data, wire->len)->data;
    }
    wire->borrowed = false;
}

void oled_wire_mark(OledWire *wire, OledBoundary boundary, bool answered)
{
    wire->next.boundary = MAX(wire->next.boundary, boundary);
    wire->next.answered |= answered;
}

OledTiming oled_wire_take(OledWire *wire, OledMessage *message)
{
    const OledOrigin *origin = &wire->origins[wire->first];
    OledTiming timing = {origin->time, .before = oled_wire_front(wire)};
    message->offset = wire->position >= wire->chunk_start
                          ? (uint32_t)(wire->position - wire->chunk_start)
                          : OLED_NONE;
    message->first_frame = origin->frame;
    wire->position += message->len;
    wire->data += message->len;
    wire->len -= message->len;
    while (origin->end < wire->position) {
        origin++;
        timing.longest_gap = MAX(timing.longest_gap, origin->time - origin[-1].time);
        timing.within = MAX(timing.within, origin->boundary);
        timing.answered |= origin->answered;
    }
    message->frame = origin->frame;
    message->time = origin->time;
    if (origin->end == wire->position) {
        origin++;
        timing.answered |= wire->len ? origin->answered : wire->next.answered;
    }
    wire->first = (unsigned)(origin - wire->origins);
    return timing;
}

/* A message can span as many chunks as it has bytes, and is looked at again with each. */
static unsigned bisect(const OledWire *wire, unsigned low, OledBoundary boundary, uint64_t least)
{
    for (unsigned high = wire->count; low < high;) {
        unsigned middle = low + (high - low) / 2;
        const OledOrigin *origin = &wire->origins[middle];
        if (boundary ? origin->boundaries[boundary - 1] == least : origin->start < least)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

unsigned oled_wire_find(const OledWire *wire, unsigned from, uint32_t offset)
{
    return bisect(wire, from, OLED_NO_BOUNDARY, wire->position + offset);
}

unsigned oled_wire_find_boundary(const OledWire *wire, unsigned from, OledBoundary boundary)
{
    if (from == wire->count || wire->origins[from].boundary >= boundary)
        return from;
    return bisect(wire, from, boundary, wire->origins[from].boundaries[boundary - 1]);
}
