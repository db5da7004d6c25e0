/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/drpc100/rules.h"

/* FC and FD are both commands and key reports. On a wire of unknown direction they are keys if
 * keys are held already, or if FD is followed by the report of a release in place of an id. */
static OledMatch is_key_report(const OledCue *cue, const OledMessage *message)
{
    const Drpc100State *state = cue->state;
    uint8_t byte = message->data[0];
    if (byte != 0xFC && byte != 0xFD)
        return OLED_NO;
    unsigned change = (~byte & DRPC100_KEY_MASK) ^ state->keys_held;
    if (state->keys_held && change && !(change & (change - 1)))
        return OLED_YES;
    if (byte == 0xFC || !cue->heard[OLED_DISPLAY])
        return OLED_NO;
    if (message->len < 2)
        return OLED_MORE;
    return message->data[1] >= 0xF0 && message->data[1] != 0xFD ? OLED_YES : OLED_NO;
}

OledMatch drpc100_frame(const OledCue *cue, OledMessage *message)
{
    OledMatch key = message->wire == OLED_UNKNOWN ? is_key_report(cue, message) : OLED_NO;
    if (key == OLED_YES)
        return oled_frame_as(message, &drpc100_messages[DRPC100_KEY_REPORT], false);
    return key == OLED_MORE ? OLED_MORE : oled_frame_by_table(cue, message);
}
