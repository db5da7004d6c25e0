/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The default framer: finds messages by the table and by the pending requests. */
#include "framing/framer.h"

/* A capture may begin inside a message. Until the first one is found, a start that would swallow
 * this many bytes must be valid throughout. */
#define LONG_MESSAGE 64

void oled_opcode_index_init(OledOpcodeIndex *index, const OledTable *table)
{
    g_assert(table->count <= UINT8_MAX);
    *index = (OledOpcodeIndex){0};
    for (size_t row = 0; row < table->count; row++) {
        const OledSpec *spec = &table->specs[row];
        if (!spec->layout || oled_is_data(spec))
            continue;
        const uint8_t *literal = (const uint8_t *)spec->layout->literal;
        for (int byte = literal ? *literal : 0; byte <= (literal ? *literal : UINT8_MAX); byte++) {
            index->first[byte] = index->end[byte] ? index->first[byte] : (uint8_t)row;
            index->end[byte] = (uint8_t)(row + 1);
        }
    }
}

OledMatch oled_frame_as(OledMessage *message, const OledSpec *spec, bool valid_only)
{
    uint32_t size;
    OledMatch match = oled_layout_match(spec->layout, message->data + message->body_at,
                                        message->len - message->body_at, valid_only, &size);
    if (match == OLED_YES) {
        message->spec = spec;
        message->layout = spec->layout;
        message->len = message->body_at + size;
        message->dir = spec->flags & OLED_FROM_DISPLAY ? OLED_DISPLAY : OLED_HOST;
    }
    return match;
}

static OledMatch frame_warily(const OledSituation *situation, OledMessage *message,
                              const OledSpec *spec)
{
    if (situation->strict && !oled_is_excused(situation, spec))
        return oled_frame_as(message, spec, true);
    if (!situation->at_start || message->body_at || (situation->flags & OLED_DECODE_EXACT))
        return oled_frame_as(message, spec, false);

    OledMessage start = *message;
    start.len = MIN(message->len, LONG_MESSAGE);
    bool is_long = oled_frame_as(&start, spec, false) == OLED_MORE && start.len == LONG_MESSAGE;
    if (is_long && oled_frame_as(&start, spec, true) == OLED_NO)
        return OLED_NO;
    return oled_frame_as(message, spec, false);
}

OledMatch oled_frame_from(const OledSituation *situation, OledMessage *message, OledDir dir)
{
    if (message->len <= message->body_at)
        return OLED_MORE;
    const OledSpec *specs = situation->protocol->tables->specs;
    uint8_t opcode = message->data[message->body_at];
    const OledSpec *end = specs + situation->opcodes->end[opcode];
    for (const OledSpec *spec = specs + situation->opcodes->first[opcode]; spec < end; spec++) {
        if (spec->layout->literal ? (uint8_t)*spec->layout->literal != opcode : oled_is_data(spec))
            continue;
        if ((dir == OLED_DISPLAY) != ((spec->flags & OLED_FROM_DISPLAY) != 0))
            continue;
        OledMatch match = frame_warily(situation, message, spec);
        if (match != OLED_NO)
            return match;
    }
    return OLED_NO;
}

/* Bare data means something only as the answer to a request. */
static OledMatch frame_data_reply(const OledSituation *situation, OledMessage *message)
{
    if (situation->awaited_data) {
        OledMatch match = oled_frame_as(message, situation->awaited_data, false);
        bool other = match == OLED_NO && oled_is_data(situation->after);
        return other ? oled_frame_as(message, situation->after, false) : match;
    }
    if (situation->pending)
        return OLED_NO;

    /* With no request in sight, only data that has a terminator can be recognised. */
    const OledTable *table = situation->protocol->tables;
    for (const OledSpec *spec = table->specs; spec < table->specs + table->count; spec++) {
        if (!(spec->flags & OLED_FROM_DISPLAY) || !oled_is_data(spec) ||
            !oled_layout_has_literal(spec->layout))
            continue;
        OledMatch match = oled_frame_as(message, spec, false);
        if (match != OLED_NO)
            return match;
    }
    return OLED_NO;
}

static OledMatch frame_display(const OledSituation *situation, OledMessage *message)
{
    OledMatch match = oled_frame_from(situation, message, OLED_DISPLAY);
    return match == OLED_NO ? frame_data_reply(situation, message) : match;
}

/* On a wire of unknown direction, whether the oldest request may claim the next bytes. The wire
 * may be the host's alone, where waiting for data would eat the following commands. */
static bool may_claim(const OledSituation *situation, const OledSpec *reply)
{
    if (situation->heard[OLED_DISPLAY] || !oled_is_data(reply))
        return true;
    return oled_layout_has_literal(reply->layout) && situation->pending == 1;
}

OledMatch oled_frame_by_table(const OledSituation *situation, OledMessage *message)
{
    if (message->wire == OLED_HOST)
        return oled_frame_from(situation, message, OLED_HOST);

    const OledSpec *awaited = situation->awaited;
    OledMatch match = OLED_NO;
    if (awaited && (message->wire == OLED_DISPLAY || may_claim(situation, awaited)))
        match = oled_frame_as(message, awaited, false);
    if (match != OLED_NO)
        return match;
    if (message->wire == OLED_DISPLAY)
        return frame_display(situation, message);

    bool display_alone = situation->heard[OLED_DISPLAY] && !situation->heard[OLED_HOST];
    if (display_alone && !situation->pending) {
        /* Only a longer message wins over the host's: !SLEEP over !S, but not EE over EE. */
        OledMessage reply = *message;
        match = oled_frame_from(situation, &reply, OLED_DISPLAY);
        if (match == OLED_MORE || (match == OLED_YES && reply.len > 1)) {
            *message = reply;
            return match;
        }
    }
    match = oled_frame_from(situation, message, OLED_HOST);
    if (match != OLED_NO)
        return match;
    if (!situation->heard[OLED_DISPLAY] && situation->pending > 1)
        return oled_frame_from(situation, message, OLED_DISPLAY);
    return frame_display(situation, message);
}

OledMatch oled_frame(const OledSituation *situation, OledMessage *message)
{
    if (situation->protocol->bus) /* serial bytes do not say what is a command */
        return OLED_NO;
    return (situation->protocol->frame ? situation->protocol->frame
                                       : oled_frame_by_table)(situation, message);
}
