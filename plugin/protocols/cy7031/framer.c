/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/cy7031/rules.h"

#include <string.h>

static OledMatch frame_reply(const OledSituation *situation, OledMessage *message)
{
    OledMatch match = oled_frame_from(situation, message, OLED_DISPLAY);
    if (match != OLED_NO)
        return match;
    const OledSpec *info = &cy7031_messages[CY7031_INFO];
    bool awaited = message->body_at && situation->awaited == info;
    if (awaited || message->data[message->body_at] == 'C')
        return oled_frame_as(message, info, true);
    return OLED_NO;
}

static OledMatch frame_request(const OledSituation *situation, OledMessage *message)
{
    OledMatch match = oled_frame_from(situation, message, OLED_HOST);
    const uint8_t *body = message->data + CY7031_HEADER_SIZE;
    if (match == OLED_NO && cy7031_header_is_right(message->data) && *body != CY7031_START)
        return oled_frame_as(message, &cy7031_messages[CY7031_UNKNOWN], false);
    if (match != OLED_YES || oled_message_is_valid(message))
        return match;
    /* A start byte where a digit belongs means that this frame lost bytes. */
    bool cut_short = memchr(body, CY7031_START, message->len - CY7031_HEADER_SIZE);
    return cut_short || !cy7031_header_is_right(message->data) ? OLED_NO : OLED_YES;
}

OledMatch cy7031_frame(const OledSituation *situation, OledMessage *message)
{
    const uint8_t *data = message->data;
    bool doubt = situation->strict;
    if (data[0] != CY7031_START) {
        bool awaited = message->wire != OLED_HOST && !doubt && situation->pending;
        return awaited ? frame_reply(situation, message) : OLED_NO;
    }
    if (message->len <= CY7031_HEADER_SIZE)
        return OLED_MORE;
    if (!cy7031_header_is_right(data)) {
        if (doubt || data[1] == CY7031_START)
            return OLED_NO;
        message->flags |= OLED_NO_EFFECT;
    }
    /* The destination tells the direction, whichever wire the bytes were read from. */
    message->body_at = CY7031_HEADER_SIZE;
    if (data[1] == CY7031_HOST_ID)
        return frame_reply(situation, message);
    message->device = data[1];
    message->flags |= OLED_HAS_DEVICE;
    if (message->wire == OLED_DISPLAY && situation->host_wire)
        message->flags |= OLED_ECHO | OLED_NO_EFFECT;
    return frame_request(situation, message);
}

int cy7031_evidence(const OledMessage *message)
{
    bool framed = message->body_at && cy7031_header_is_right(message->data);
    return framed && !(message->spec->flags & OLED_NOT_UNDERSTOOD) ? 20 : 0;
}
