/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/drpc100/rules.h"

#define GET_ID 0xFD
#define CLEAR_SCREEN 0xFC
#define ID 0x44
#define DONE 0x5E
#define FIRST_KEY 0xF0

/* What the display says next: the byte after this one, or after the command that follows. */
static OledMatch next_from_display(const OledSituation *situation, const OledMessage *message,
                                   uint8_t *byte)
{
    OledMessage command = oled_unframed(OLED_HOST, message->data + 1, message->len - 1);
    OledMatch match = oled_frame_from(situation, &command, OLED_HOST);
    uint32_t at = match == OLED_YES ? 1 + command.len : 1;
    if (match == OLED_MORE || at == message->len)
        return OLED_MORE;
    *byte = message->data[at];
    return OLED_YES;
}

/* FC and FD are both commands and key reports. On a wire of unknown direction, a command shows by
 * its reply. A report changes one key. */
static OledMatch is_key_report(const OledSituation *situation, const OledMessage *message)
{
    const Drpc100State *state = situation->state;
    uint8_t byte = message->data[0];
    if (byte != CLEAR_SCREEN && byte != GET_ID)
        return OLED_NO;
    unsigned change = (~byte & DRPC100_KEY_MASK) ^ state->keys_held;
    if (!change || (change & (change - 1)) || !situation->heard[OLED_DISPLAY])
        return OLED_NO;
    if (message->len < 2)
        return OLED_MORE;
    if (state->keys_held)
        return message->data[1] == (byte == GET_ID ? ID : DONE) && !situation->pending ? OLED_NO
                                                                                       : OLED_YES;
    uint8_t next;
    if (next_from_display(situation, message, &next) == OLED_MORE)
        return OLED_MORE;
    return next >= FIRST_KEY || (next == DONE && !situation->pending) ? OLED_YES : OLED_NO;
}

OledMatch drpc100_frame(const OledSituation *situation, OledMessage *message)
{
    OledMatch key = message->wire == OLED_UNKNOWN ? is_key_report(situation, message) : OLED_NO;
    if (key == OLED_YES)
        return oled_frame_as(message, &drpc100_messages[DRPC100_KEY_REPORT], false);
    return key == OLED_MORE ? OLED_MORE : oled_frame_by_table(situation, message);
}
