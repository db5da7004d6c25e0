/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/evidence.h"

#include "framing/framer.h"

#include <stdlib.h>

#define LITERAL 8 /* any later fixed byte; half that for a letter, which text is full of */
#define NARROW_RANGE 3
#define WIDE_RANGE 1
#define VALID_TEXT 4
#define INVALID (-8)
#define JUNK_BYTE (-4)
#define LONGEST_JUNK 1000 /* by when no credit is left */
#define CHECKSUM 16
#define LOOKED_AT 12 /* bytes of a message, to tell whether it is repetitive */

static int arg_evidence(const OledArg *arg, bool first)
{
    const OledPart *part = arg->part;
    if (!arg->field) {
        int bits = 0;
        for (uint32_t i = 0; i < arg->size; i++)
            bits += (first && i == 0) || g_ascii_isalpha(arg->data[i]) ? OLED_OPCODE_BITS : LITERAL;
        return bits;
    }
    if (!oled_arg_is_valid(arg))
        return INVALID;
    if (arg->field->type == OLED_TEXT)
        return part->ranged ? MIN((int)oled_arg_text_len(arg), VALID_TEXT) : 0;
    if (part->listed || (part->ranged && part->max - part->min < 32))
        return NARROW_RANGE;
    return part->ranged ? WIDE_RANGE : 0;
}

int oled_evidence(const OledProtocol *protocol, const OledMessage *message)
{
    if (message->spec->flags & OLED_UNLIKELY)
        return 0;
    int bits = 0;
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    while (oled_cursor_next(&cursor, &arg))
        bits += arg_evidence(&arg, arg.offset == message->body_at);
    /* One byte that answers nothing is what noise looks like. */
    if (message->len == 1 && message->dir != OLED_HOST && message->peer == OLED_NONE)
        bits = MIN(bits, 1);
    return bits + (protocol->evidence ? protocol->evidence(message) : 0);
}

int oled_junk_evidence(const OledMessage *message)
{
    bool junk = !message->spec || oled_is_bare_opcode(message);
    return junk ? JUNK_BYTE * (int)MIN(message->len, LONGEST_JUNK) : 0;
}

int oled_evidence_after(const OledMessage *message, uint32_t offset)
{
    if (message->flags & OLED_NO_EFFECT)
        return 0;
    int bits = message->trailer_len ? CHECKSUM : 0;
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    while (oled_cursor_next(&cursor, &arg)) {
        if (arg.field && !oled_arg_is_valid(&arg))
            return INVALID;
        if (!arg.field && arg.offset + arg.size > offset)
            bits += OLED_OPCODE_BITS * (int)MIN(arg.size, arg.offset + arg.size - offset);
    }
    return bits;
}

bool oled_is_repetitive(OledMemory *memory, const OledMessage *message)
{
    uint32_t len = MIN(message->len, LOOKED_AT);
    uint32_t hash = message->len;
    uint32_t smooth = 0;
    for (uint32_t i = 0; i < len; i++) {
        hash = hash * 257 + message->data[i];
        smooth += abs(message->data[i] - (i < 2 ? memory->bytes[i] : message->data[i - 2])) <= 1;
    }
    memory->bytes[0] = message->len > 1 ? message->data[message->len - 2] : memory->bytes[1];
    memory->bytes[1] = message->data[message->len - 1];
    if (!message->spec)
        return true;
    /* A header has its own evidence, whatever the payload looks like. */
    bool repetitive = !message->body_at && (len > 2 ? 2 * smooth >= len : smooth == len);
    for (size_t i = 0; i < G_N_ELEMENTS(memory->messages); i++)
        repetitive |= memory->messages[i] == hash;
    memory->messages[memory->next++ % G_N_ELEMENTS(memory->messages)] = hash;
    return repetitive;
}
