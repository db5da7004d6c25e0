/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/layout.h"

#include <string.h>

static uint32_t read_digits(const uint8_t *data, uint32_t size, int base)
{
    uint32_t value = 0;
    for (uint32_t i = 0; i < size; i++) {
        int digit = g_ascii_xdigit_value((char)data[i]);
        if (digit < 0 || digit >= base)
            return OLED_NOT_A_NUMBER;
        value = value * (uint32_t)base + (uint32_t)digit;
    }
    return value;
}

static bool is_little_endian(OledType type)
{
    return type == OLED_UINT_LE || type == OLED_INT16_LE || type == OLED_BASE58;
}

static uint32_t read_value(OledType type, const uint8_t *data, uint32_t size)
{
    if (type == OLED_TEXT || type == OLED_BYTES)
        return 0;
    if (type == OLED_DECIMAL || type == OLED_HEX_DIGITS)
        return read_digits(data, size, type == OLED_DECIMAL ? 10 : 16);
    uint32_t value = 0;
    for (uint32_t i = 0; i < size; i++)
        value = value << 8 | data[is_little_endian(type) ? size - 1 - i : i];
    return value;
}

static uint32_t fixed_size(const OledPart *part)
{
    return part->size || !part->field ? part->size : part->field->size;
}

/* More than `left` if the part is not all there. */
static uint32_t part_size(const OledCursor *cursor, const OledField *field, uint32_t left)
{
    switch (cursor->part->kind) {
    case OLED_PART_COUNTED:
        return cursor->count * cursor->part->size;
    case OLED_PART_REPEATED:
        return field->size;
    case OLED_PART_REST:
        return left;
    case OLED_PART_TERMINATED: {
        const uint8_t *start = cursor->data + cursor->offset;
        const uint8_t *nul = memchr(start, 0, MIN(left, OLED_MAX_TEXT));
        return nul ? (uint32_t)(nul - start) + 1 : OLED_MAX_TEXT;
    }
    default:
        return fixed_size(cursor->part);
    }
}

OledCursor oled_cursor(const OledPart *layout, const uint8_t *data, uint32_t offset, uint32_t end)
{
    return (OledCursor){.part = layout, .data = data, .offset = offset, .end = end, .count = 1};
}

bool oled_cursor_next(OledCursor *cursor, OledArg *arg)
{
    while (cursor->part->kind == OLED_PART_REPEATED &&
           cursor->repeat == (cursor->part->second ? 2 : 1) * cursor->count) {
        cursor->part++;
        cursor->repeat = 0;
    }
    const OledPart *part = cursor->part;
    if (part->kind == OLED_PART_END)
        return false;

    const OledField *field = part->second && cursor->repeat % 2 ? part->second : part->field;
    uint32_t left = cursor->end - cursor->offset;
    uint32_t size = part_size(cursor, field, left);
    if (size > left)
        return false;

    *arg = (OledArg){part, field, cursor->data + cursor->offset, cursor->offset, size, 0};
    if (field)
        arg->value = read_value(field->type, arg->data, size);
    if (part->per_unit) {
        /* An unlisted value, such as a colour depth of 3, says nothing about what follows. */
        bool usable = arg->value != OLED_NOT_A_NUMBER &&
                      (!(part->listed || part->bounding) || oled_arg_is_valid(arg));
        cursor->count *= usable ? arg->value / part->per_unit : 0;
    }
    cursor->offset += size;
    if (part->kind == OLED_PART_REPEATED)
        cursor->repeat++;
    else
        cursor->part++;
    return true;
}

bool oled_cursor_find(OledCursor *cursor, const OledField *field, OledArg *arg)
{
    /* Models ask for one argument at a time, so those before it are passed over unread. */
    for (const OledPart *part = cursor->part;; part = cursor->part) {
        bool plain =
            part->kind == OLED_PART_LITERAL || (part->kind == OLED_PART_FIXED && !part->per_unit);
        if (plain && part->field != field && fixed_size(part) <= cursor->end - cursor->offset) {
            cursor->offset += fixed_size(part);
            cursor->part++;
        } else if (!oled_cursor_next(cursor, arg)) {
            return false;
        } else if (arg->field == field) {
            return true;
        }
    }
}

/* A long list is matched again with each new byte, and any values will do in it. */
static bool pass_lists(OledCursor *cursor)
{
    for (const OledPart *part; (part = cursor->part)->kind == OLED_PART_REPEATED; cursor->part++) {
        uint32_t size =
            cursor->count * (part->field->size + (part->second ? part->second->size : 0));
        if (size > cursor->end - cursor->offset)
            return false;
        cursor->offset += size;
    }
    return true;
}

OledMatch oled_layout_match(const OledPart *layout, const uint8_t *data, uint32_t len,
                            bool valid_only, uint32_t *size)
{
    OledCursor cursor = oled_cursor(layout, data, 0, len);
    OledArg arg;
    while (pass_lists(&cursor) && oled_cursor_next(&cursor, &arg)) {
        if (!arg.field && memcmp(arg.data, arg.part->literal, arg.size) != 0)
            return OLED_NO;
        if ((valid_only || arg.part->required) && !oled_arg_is_valid(&arg))
            return OLED_NO;
    }
    if (cursor.part->kind == OLED_PART_END) {
        *size = cursor.offset;
        return OLED_YES;
    }
    if (cursor.part->kind == OLED_PART_LITERAL &&
        memcmp(data + cursor.offset, cursor.part->literal, len - cursor.offset) != 0)
        return OLED_NO;
    return OLED_MORE;
}

uint32_t oled_layout_size(const OledPart *layout)
{
    uint32_t size = 0;
    for (const OledPart *part = layout; part->kind != OLED_PART_END; part++)
        if (part->kind == OLED_PART_LITERAL || part->kind == OLED_PART_FIXED)
            size += fixed_size(part);
    return size;
}

bool oled_layout_has_literal(const OledPart *layout)
{
    for (const OledPart *part = layout; part->kind != OLED_PART_END; part++)
        if (part->kind == OLED_PART_LITERAL || part->required)
            return true;
    return false;
}

bool oled_layout_has_terminator(const OledPart *layout)
{
    while (layout->kind != OLED_PART_END && layout->kind != OLED_PART_TERMINATED)
        layout++;
    return layout->kind == OLED_PART_TERMINATED;
}

bool oled_layout_has_limits(const OledPart *layout)
{
    for (const OledPart *part = layout; part->kind != OLED_PART_END; part++)
        if (part->ranged || part->listed || part->kind == OLED_PART_TERMINATED)
            return true;
    return false;
}

static uint8_t value_byte(const OledField *field, const OledValue *value, uint32_t i, uint32_t size)
{
    if (value->data)
        return i < value->len ? ((const uint8_t *)value->data)[i] : 0;
    uint32_t place = is_little_endian(field->type) ? i : size - 1 - i;
    return place < 4 ? (uint8_t)(value->number >> (8 * place)) : 0;
}

void oled_layout_build(const OledPart *layout, const OledValue *values, GByteArray *out)
{
    for (const OledPart *part = layout; part->kind != OLED_PART_END; part++) {
        uint32_t size = fixed_size(part);
        if (!part->field) {
            g_byte_array_append(out, (const uint8_t *)part->literal, size);
            continue;
        }
        for (uint32_t i = 0; i < size; i++) {
            uint8_t byte = value_byte(part->field, values, i, size);
            g_byte_array_append(out, &byte, 1);
        }
        values++;
    }
}

static bool text_is_valid(const OledArg *arg)
{
    uint32_t len = oled_arg_text_len(arg);
    for (uint32_t i = 0; i < len; i++)
        if (arg->data[i] < arg->part->min || arg->data[i] > arg->part->max)
            return false;
    return true;
}

bool oled_arg_is_valid(const OledArg *arg)
{
    const OledPart *part = arg->part;
    if (!arg->field)
        return true;
    if (part->listed)
        return oled_value_name(arg->field, arg->value) != NULL;
    if (!part->ranged)
        return true;
    if (arg->field->type == OLED_TEXT)
        return text_is_valid(arg);
    return arg->value >= part->min && arg->value <= part->max;
}

uint32_t oled_arg_text_len(const OledArg *arg)
{
    bool ends_at_nul = (arg->field->flags & OLED_FIELD_PADDED) ||
                       (arg->part && arg->part->kind == OLED_PART_TERMINATED);
    const uint8_t *nul = ends_at_nul ? memchr(arg->data, 0, arg->size) : NULL;
    return nul ? (uint32_t)(nul - arg->data) : arg->size;
}

const char *oled_value_name(const OledField *field, uint32_t value)
{
    for (const OledName *entry = field->names; entry && entry->name; entry++)
        if (entry->value == value)
            return entry->name;
    return NULL;
}

uint32_t oled_bits_value(const OledField *bits, uint32_t byte)
{
    if (bits->flags & OLED_FIELD_ACTIVE_LOW)
        byte = ~byte;
    return (byte & bits->mask) >> g_bit_nth_lsf(bits->mask, -1);
}
