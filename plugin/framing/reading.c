/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/reading.h"

#define ANSWER_BITS 4

OledReading oled_reading(const OledWire *wire, const OledCue *cue, unsigned origin)
{
    bool begun = wire->origins[origin].start < wire->position;
    return (OledReading){wire, *cue, oled_wire_offset(wire, origin), .origin = origin + begun};
}

void oled_reading_pass_reply(OledReading *reading)
{
    OledCue *cue = &reading->cue;
    cue->awaited = cue->after;
    cue->after = NULL;
    cue->claimant = oled_is_data(cue->awaited) ? cue->awaited : NULL;
    cue->pending -= cue->pending > 0;
}

static void follow(OledReading *reading)
{
    OledCue *cue = &reading->cue;
    const OledMessage *message = &reading->message;
    g_assert(message->spec);
    const OledSpec *reply = message->spec->reply;
    bool solicited = message->dir == OLED_DISPLAY && !(message->spec->flags & OLED_UNSOLICITED);
    reading->answers = solicited && cue->pending;
    cue->heard[message->dir] = true;
    cue->at_start = false;
    if (solicited) {
        oled_reading_pass_reply(reading);
    } else if (message->dir == OLED_HOST && reply) {
        *(cue->pending++ ? &cue->after : &cue->awaited) = reply;
        cue->claimant = oled_is_data(reply) ? reply : cue->claimant;
    }
}

static OledMatch frame(OledReading *reading, uint32_t end)
{
    const OledWire *wire = reading->wire;
    reading->message = oled_unframed(wire->dir, wire->data + reading->at, end - reading->at);
    return oled_frame(&reading->cue, &reading->message);
}

/* Chunk by chunk, so that the result is the same whenever the later ones arrive. */
static OledMatch frame_up_to(OledReading *reading, uint32_t end, OledSeam barrier)
{
    const OledWire *wire = reading->wire;
    for (unsigned i = reading->origin; barrier && i < wire->count; i++) {
        uint32_t offset = oled_wire_offset(wire, i);
        if (offset == reading->at || wire->origins[i].seam == OLED_SEAMLESS)
            continue;
        OledMatch match = frame(reading, offset);
        if (match != OLED_MORE)
            return match;
        if (wire->origins[i].seam >= barrier)
            return OLED_NO;
    }
    return frame(reading, end);
}

OledMatch oled_reading_step(OledReading *reading, uint32_t end, OledSeam barrier)
{
    const OledWire *wire = reading->wire;
    OledMatch match = reading->at < end ? frame_up_to(reading, end, barrier) : OLED_MORE;
    if (match != OLED_YES)
        return match;
    uint32_t start = reading->at;
    reading->at += reading->message.len;
    reading->before = reading->within = OLED_SEAMLESS;
    for (; reading->origin < wire->count && oled_wire_offset(wire, reading->origin) < reading->at;
         reading->origin++) {
        OledSeam *seam =
            oled_wire_offset(wire, reading->origin) == start ? &reading->before : &reading->within;
        *seam = MAX(*seam, wire->origins[reading->origin].seam);
    }
    follow(reading);
    reading->count++;
    if (!oled_is_dull(&reading->memory, &reading->message))
        reading->bits += oled_evidence(reading->cue.protocol, &reading->message) +
                         (reading->answers ? ANSWER_BITS : 0);
    return OLED_YES;
}
