/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The default framer: finds messages by the table and by the pending requests. */
#include "framing/framer.h"

/* A capture may begin inside a message. Until the first one is found, a start that would swallow
 * this many bytes must be valid throughout. */
#define LONG_MESSAGE 64
/* How many of the newest requests may claim a reply when older ones have gone unanswered. */
#define RECENT_REQUESTS 8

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

static bool is_data(const OledSpec *spec)
{
    return spec && !spec->layout->literal && !spec->layout->required;
}

static OledMatch frame_warily(OledDecoder *decoder, OledMessage *message, const OledSpec *spec)
{
    if (oled_decoder_in_doubt(decoder, message->wire))
        return oled_frame_as(message, spec, true);
    if (decoder->wires[message->wire].synced || message->body_at ||
        (decoder->flags & OLED_DECODE_EXACT))
        return oled_frame_as(message, spec, false);

    OledMessage start = *message;
    start.len = MIN(message->len, LONG_MESSAGE);
    bool is_long = oled_frame_as(&start, spec, false) == OLED_MORE && start.len == LONG_MESSAGE;
    if (is_long && oled_frame_as(&start, spec, true) == OLED_NO)
        return OLED_NO;
    return oled_frame_as(message, spec, false);
}

OledMatch oled_frame_from(OledDecoder *decoder, OledMessage *message, OledDir dir)
{
    if (message->len <= message->body_at)
        return OLED_MORE;
    const OledTable *table = decoder->protocol->tables;
    char first = (char)message->data[message->body_at];
    for (const OledSpec *spec = table->specs; spec < table->specs + table->count; spec++) {
        if (spec->layout->literal ? spec->layout->literal[0] != first : is_data(spec))
            continue;
        if ((dir == OLED_DISPLAY) != ((spec->flags & OLED_FROM_DISPLAY) != 0))
            continue;
        OledMatch match = frame_warily(decoder, message, spec);
        if (match != OLED_NO)
            return match;
    }
    return OLED_NO;
}

/* Bare data means something only as the answer to a request. */
static OledMatch frame_data_reply(OledDecoder *decoder, OledMessage *message)
{
    const OledPending *pending = oled_exchange_newest(decoder);
    const OledPending *claimant = NULL;
    for (int i = 0; pending && i < RECENT_REQUESTS; i++) {
        if (is_data(pending->slot.awaited))
            claimant = pending;
        pending = oled_exchange_previous(decoder, pending);
    }
    if (claimant)
        return oled_frame_as(message, claimant->slot.awaited, false);
    if (oled_exchange_oldest(decoder))
        return OLED_NO;

    /* With no request in sight, only data that has a terminator can be recognised. */
    const OledTable *table = decoder->protocol->tables;
    for (const OledSpec *spec = table->specs; spec < table->specs + table->count; spec++) {
        if (!(spec->flags & OLED_FROM_DISPLAY) || !is_data(spec) ||
            !oled_layout_has_literal(spec->layout))
            continue;
        OledMatch match = oled_frame_as(message, spec, false);
        if (match != OLED_NO)
            return match;
    }
    return OLED_NO;
}

static OledMatch frame_display(OledDecoder *decoder, OledMessage *message)
{
    OledMatch match = oled_frame_from(decoder, message, OLED_DISPLAY);
    return match == OLED_NO ? frame_data_reply(decoder, message) : match;
}

/* On a wire of unknown direction, whether the oldest request may claim the next bytes. The wire
 * may be the host's alone, where waiting for data would eat the following commands. */
static bool may_claim(const OledDecoder *decoder, const OledSpec *reply)
{
    if (decoder->heard[OLED_DISPLAY] || !is_data(reply))
        return true;
    return oled_layout_has_literal(reply->layout) && oled_exchange_count(decoder) == 1;
}

OledMatch oled_frame_by_table(OledDecoder *decoder, OledMessage *message)
{
    if (message->wire == OLED_HOST)
        return oled_frame_from(decoder, message, OLED_HOST);

    const OledPending *oldest = oled_exchange_oldest(decoder);
    const OledSpec *awaited = oldest ? oldest->slot.awaited : NULL;
    OledMatch match = OLED_NO;
    if (awaited && (message->wire == OLED_DISPLAY || may_claim(decoder, awaited)))
        match = oled_frame_as(message, awaited, false);
    if (match != OLED_NO)
        return match;
    if (message->wire == OLED_DISPLAY)
        return frame_display(decoder, message);

    bool display_alone = decoder->heard[OLED_DISPLAY] && !decoder->heard[OLED_HOST];
    if (display_alone && !oldest) {
        /* Only a longer message wins over the host's: !SLEEP over !S, but not EE over EE. */
        OledMessage reply = *message;
        match = oled_frame_from(decoder, &reply, OLED_DISPLAY);
        if (match == OLED_MORE || (match == OLED_YES && reply.len > 1)) {
            *message = reply;
            return match;
        }
    }
    match = oled_frame_from(decoder, message, OLED_HOST);
    if (match != OLED_NO)
        return match;
    if (!decoder->heard[OLED_DISPLAY] && oled_exchange_count(decoder) > 1)
        return oled_frame_from(decoder, message, OLED_DISPLAY);
    return frame_display(decoder, message);
}
