/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/reading.h"

#define ANSWER_BITS 4
#define TEXT_PER_STEP 64

OledReading oled_reading(const OledWire *wire, const OledSituation *situation, unsigned origin)
{
    bool begun = wire->origins[origin].start < wire->position;
    return (OledReading){wire, *situation, oled_wire_offset(wire, origin),
                         .origin = origin + begun};
}

void oled_reading_pass_reply(OledReading *reading)
{
    OledSituation *situation = &reading->situation;
    situation->awaited = situation->after;
    situation->after = NULL;
    situation->awaited_data = oled_is_data(situation->awaited) ? situation->awaited : NULL;
    situation->pending -= situation->pending > 0;
}

static void follow(OledReading *reading)
{
    OledSituation *situation = &reading->situation;
    const OledMessage *message = &reading->message;
    g_assert(message->spec);
    const OledSpec *reply = message->spec->reply;
    bool solicited = message->dir == OLED_DISPLAY && !(message->spec->flags & OLED_UNSOLICITED);
    reading->answers = solicited && situation->pending;
    situation->heard[message->dir] = true;
    situation->at_start = false;
    if (solicited) {
        oled_reading_pass_reply(reading);
    } else if (message->dir == OLED_HOST && reply) {
        *(situation->pending++ ? &situation->after : &situation->awaited) = reply;
        situation->awaited_data = oled_is_data(reply) ? reply : situation->awaited_data;
    }
}

static OledMatch frame(OledReading *reading, uint32_t end)
{
    const OledWire *wire = reading->wire;
    reading->message = oled_unframed(wire->dir, wire->data + reading->at, end - reading->at);
    return oled_frame(&reading->situation, &reading->message);
}

/* The bytes before a barrier are tried alone, so that the result is the same whenever the rest
 * came. */
static OledMatch frame_up_to(OledReading *reading, uint32_t end, OledBoundary barrier,
                             unsigned inner)
{
    const OledWire *wire = reading->wire;
    unsigned stop = barrier ? oled_wire_find_boundary(wire, inner, barrier) : wire->count;
    if (stop == wire->count)
        return frame(reading, end);
    return frame(reading, oled_wire_offset(wire, stop)) == OLED_YES ? OLED_YES : OLED_NO;
}

OledMatch oled_reading_step(OledReading *reading, uint32_t end, OledBoundary barrier)
{
    const OledWire *wire = reading->wire;
    if (reading->at >= end)
        return OLED_MORE;
    unsigned inner = reading->origin;
    bool at_chunk = inner < wire->count && oled_wire_offset(wire, inner) == reading->at;
    inner += at_chunk;
    OledMatch match = frame_up_to(reading, end, barrier, inner);
    if (match != OLED_YES)
        return match;
    reading->before = at_chunk ? wire->origins[reading->origin].boundary : OLED_NO_BOUNDARY;
    reading->at += reading->message.len;
    reading->origin = oled_wire_find(wire, inner, reading->at);
    reading->within = inner < reading->origin ? OLED_BOUNDARY_TURN : OLED_NO_BOUNDARY;
    while (reading->within &&
           oled_wire_find_boundary(wire, inner, reading->within) >= reading->origin)
        reading->within--;
    reading->work += 1 + (oled_layout_has_terminator(reading->message.layout)
                              ? reading->message.len / TEXT_PER_STEP
                              : 0);
    follow(reading);
    reading->count++;
    if (oled_is_repetitive(&reading->memory, &reading->message))
        return OLED_YES;
    int bits = oled_evidence(reading->situation.protocol, &reading->message);
    if (oled_is_excused(&reading->situation, reading->message.spec))
        bits = MAX(bits, OLED_OPCODE_BITS);
    reading->bits += bits + (reading->answers ? ANSWER_BITS : 0);
    return OLED_YES;
}
