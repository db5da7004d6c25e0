/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/compare.h"

#include "core/text.h"

#include <string.h>

static void describe_both(GString *out, const OledMessage *expected, const OledMessage *actual)
{
    oled_describe(out, actual);
    g_string_append(out, ", not ");
    oled_describe(out, expected);
}

static void describe_field(GString *out, const OledArg *expected, const OledArg *actual)
{
    g_string_append(out, expected->field->name);
    if (expected->field->type == OLED_BYTES && expected->size == actual->size) {
        uint32_t at = 0;
        while (expected->data[at] == actual->data[at])
            at++;
        g_string_append_printf(out, "[%u] is 0x%02x, not 0x%02x", at, actual->data[at],
                               expected->data[at]);
        return;
    }
    g_string_append(out, " is ");
    oled_append_value(out, actual);
    g_string_append(out, ", not ");
    oled_append_value(out, expected);
}

static uint32_t body_len(const OledMessage *message)
{
    return message->len - message->body_at - message->trailer_len;
}

/* 0 if it has no derived field with that flag. */
static uint32_t derived_value(const OledMessage *message, unsigned flag)
{
    for (unsigned i = 0; i < oled_note_count(message); i++)
        if (oled_note(message, i)->field && oled_note(message, i)->field->flags & flag)
            return oled_note(message, i)->value;
    return 0;
}

static uint32_t code_of(const OledMessage *message)
{
    return message->spec->code ? message->spec->code : derived_value(message, OLED_FIELD_OPCODE);
}

/* One side may know the device's type, and so the function's name, where the other does not. */
static bool same_kind(const OledMessage *one, const OledMessage *other)
{
    if (derived_value(one, OLED_FIELD_ERROR) != derived_value(other, OLED_FIELD_ERROR))
        return false;
    if (one->layout->kind == OLED_PART_REST || other->layout->kind == OLED_PART_REST)
        return code_of(one) == code_of(other);
    return strcmp(one->spec->name, other->spec->name) == 0;
}

bool oled_messages_differ(const OledMessage *expected, const OledMessage *actual, bool per_unit,
                          GString *out)
{
    if (!same_kind(expected, actual)) {
        describe_both(out, expected, actual);
        return true;
    }
    size_t start = out->len;
    OledCursor want = oled_message_args(expected);
    OledCursor have = oled_message_args(actual);
    have.part = want.part;
    OledArg wanted;
    OledArg had;
    while (oled_cursor_next(&want, &wanted) && oled_cursor_next(&have, &had)) {
        if (!wanted.field || (!per_unit && (wanted.field->flags & OLED_FIELD_PER_UNIT)) ||
            (wanted.size == had.size && memcmp(wanted.data, had.data, had.size) == 0))
            continue;
        g_string_append(out, out->len > start ? "; " : "");
        describe_field(out, &wanted, &had);
    }
    if (out->len == start && body_len(expected) != body_len(actual))
        g_string_append_printf(out, "length is %u, not %u", body_len(actual), body_len(expected));
    return out->len > start;
}
