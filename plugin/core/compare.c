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

/* One side may know the device's type, and so the function's name, where the other does not. */
static bool same_kind(const OledMessage *one, const OledMessage *other)
{
    bool undecoded = one->layout->kind == OLED_PART_REST || other->layout->kind == OLED_PART_REST;
    if (oled_value(one, "error") != oled_value(other, "error"))
        return false;
    if (undecoded)
        return (one->spec->code ? one->spec->code : oled_value(one, "undecoded_id")) ==
               (other->spec->code ? other->spec->code : oled_value(other, "undecoded_id"));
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
