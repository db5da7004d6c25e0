/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/terminator.h"

/* The most bytes of a command that can pass for text before one of them is 00. */
#define LOOK_BACK 8

/* The command that the bytes from an offset on begin, and that the message's end cuts short. */
static const OledSpec *command_at(const OledProtocol *protocol, const OledMessage *message,
                                  uint32_t offset, bool whole_too)
{
    const OledTable *table = protocol->tables;
    for (const OledSpec *spec = table->specs; spec < table->specs + table->count; spec++) {
        uint32_t size;
        const OledPart *opcode = spec->layout;
        if (!opcode->literal || (spec->flags & (OLED_FROM_DISPLAY | OLED_UNLIKELY)) ||
            offset + opcode->size > message->len)
            continue;
        OledMatch match =
            oled_layout_match(opcode, message->data + offset, message->len - offset, true, &size);
        if (whole_too ? match != OLED_NO && opcode->size > 1 : match == OLED_MORE)
            return spec;
    }
    return NULL;
}

char *oled_find_missing_terminator(const OledProtocol *protocol, const OledMessage *message,
                                   bool garbled)
{
    OledCursor cursor = oled_message_args(message);
    OledArg text = {0};
    while (oled_cursor_next(&cursor, &text) && text.part->kind != OLED_PART_TERMINATED)
        continue;
    if (!text.part || text.part->kind != OLED_PART_TERMINATED || text.size < 2)
        return NULL;
    uint32_t valid = 1;
    while (valid < text.size - 1 && text.data[valid] >= text.part->min &&
           text.data[valid] <= text.part->max)
        valid++;
    /* An opcode of two bytes, where the letters stop, is evidence enough. */
    uint32_t len = valid;
    const OledSpec *next =
        valid < text.size - 1 ? command_at(protocol, message, text.offset + len, true) : NULL;
    for (uint32_t back = 0; garbled && !next && back < MIN(valid, LOOK_BACK); back++) {
        len = valid - back;
        next = command_at(protocol, message, text.offset + len, false);
    }
    bool swallows_zero = garbled && valid == text.size - 1 && protocol->unknown &&
                         oled_layout_size(protocol->unknown->layout) > 1;
    if (!next && !swallows_zero)
        return NULL;
    text.size = next ? len : valid;
    GString *sentence = g_string_new(NULL);
    g_string_printf(sentence, "%s \"", message->spec->name);
    oled_append_text(sentence, &text);
    g_string_append_printf(sentence, "\" %s no terminating 00, and runs on into %s",
                           garbled ? "seems to have" : "has",
                           next ? next->name : "the next command");
    return g_string_free(sentence, FALSE);
}
