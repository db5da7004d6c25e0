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

void oled_wire_push(OledWire *wire, const OledChunk *chunk, OledSeam seam)
{
    uint64_t start = wire->position + wire->len;
    OledOrigin *next = &wire->next;
    next->start = start;
    next->end = start + chunk->len;
    next->time = chunk->time;
    next->frame = chunk->frame;
    next->seam = MAX(seam, next->seam);
    for (int kind = 0; kind < next->seam; kind++)
        next->seams[kind]++;
    add_origin(wire, *next);
    next->seam = OLED_SEAMLESS;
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

void oled_wire_mark(OledWire *wire, OledSeam seam, bool answered)
{
    wire->next.seam = MAX(wire->next.seam, seam);
    wire->next.answered |= answered;
}

OledPassage oled_wire_take(OledWire *wire, OledMessage *message)
{
    const OledOrigin *origin = &wire->origins[wire->first];
    OledPassage passage = {origin->time, .before = oled_wire_front(wire)};
    message->offset = wire->position >= wire->chunk_start
                          ? (uint32_t)(wire->position - wire->chunk_start)
                          : OLED_NONE;
    message->first_frame = origin->frame;
    wire->position += message->len;
    wire->data += message->len;
    wire->len -= message->len;
    while (origin->end < wire->position) {
        origin++;
        passage.longest_gap = MAX(passage.longest_gap, origin->time - origin[-1].time);
        passage.within = MAX(passage.within, origin->seam);
        passage.answered |= origin->answered;
    }
    message->frame = origin->frame;
    message->time = origin->time;
    if (origin->end == wire->position) {
        origin++;
        passage.answered |= wire->len ? origin->answered : wire->next.answered;
    }
    wire->first = (unsigned)(origin - wire->origins);
    return passage;
}

/* A message can span as many chunks as it has bytes, and is looked at again with each. */
static unsigned bisect(const OledWire *wire, unsigned low, OledSeam seam, uint64_t least)
{
    for (unsigned high = wire->count; low < high;) {
        unsigned middle = low + (high - low) / 2;
        const OledOrigin *origin = &wire->origins[middle];
        if (seam ? origin->seams[seam - 1] == least : origin->start < least)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

unsigned oled_wire_find(const OledWire *wire, unsigned from, uint32_t offset)
{
    return bisect(wire, from, OLED_SEAMLESS, wire->position + offset);
}

unsigned oled_wire_find_seam(const OledWire *wire, unsigned from, OledSeam seam)
{
    if (from == wire->count || wire->origins[from].seam >= seam)
        return from;
    return bisect(wire, from, seam, wire->origins[from].seams[seam - 1]);
}
