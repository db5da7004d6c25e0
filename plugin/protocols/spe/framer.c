/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table frames all but the display's wire by itself, where no request explains the data. */
#include "protocols/spe/rules.h"

#define ZERO_OPCODE (-7) /* any data is full of small words */
#define SMALL_WORD 2
#define LARGE_WORD (-4)
#define LOOSE_WORD 4
#define MODEL_NAME 32

static bool is_reply_byte(uint8_t byte)
{
    return byte == 0x06 || byte == 0x15;
}

static OledMatch frame_alone(OledMessage *message)
{
    const uint8_t *data = message->data;
    if (data[0] == 0 && message->len < 3)
        return OLED_MORE;
    if (data[0] == 0 && data[2] == 'u') {
        OledMatch match = oled_frame_as(message, &spe_messages[SPE_MODEL_ALONE], true);
        if (match != OLED_NO)
            return match;
    }
    if (message->wire != OLED_DISPLAY || is_reply_byte(data[0]))
        return OLED_NO;
    return oled_frame_as(message, &spe_messages[SPE_DATA_ALONE], false);
}

OledMatch spe_frame(const OledSituation *situation, OledMessage *message)
{
    const SpeState *state = situation->state;
    /* A module may take the lone byte of a resynchronisation for half an opcode. */
    if ((situation->flags & OLED_DECODE_OTHER_WAY) && message->data[0] == 'X')
        return OLED_NO;
    if (state->loose_words && !situation->out_of_sync && message->wire != OLED_HOST &&
        !situation->heard[OLED_HOST]) {
        OledMatch match = frame_alone(message);
        if (match != OLED_NO)
            return match;
    }
    if (situation->awaited || !situation->pending)
        return oled_frame_by_table(situation, message);
    /* No command begins like a reply, so one that is late is still no command. */
    OledSituation patient = *situation;
    patient.awaited = state->due;
    return oled_frame_by_table(&patient, message);
}

int spe_evidence(const OledMessage *message)
{
    const uint8_t *data = message->data;
    if (spe_id(message) == SPE_DATA_ALONE)
        return data[0] == 0 && data[1] && !is_reply_byte(data[1]) ? LOOSE_WORD : 0;
    OledArg arg;
    if (message->dir == OLED_DISPLAY)
        return oled_message_find(message, spe_field.model, &arg) &&
                       spe_parse_type((const char *)arg.data, arg.size)
                   ? MODEL_NAME
                   : 0;
    int bits = data[0] == 0 ? ZERO_OPCODE : 0;
    OledCursor cursor = oled_message_args(message);
    for (int i = 0; i < 8 && oled_cursor_next(&cursor, &arg); i++)
        if (arg.field && arg.field->type == OLED_INT16 && arg.value)
            bits += ABS((int16_t)arg.value) <= OLED_MAX_SIDE ? SMALL_WORD : LARGE_WORD;
    return bits;
}
