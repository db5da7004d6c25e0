/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/message.h"

#include <string.h>

OledCursor oled_message_args(const OledMessage *message)
{
    return oled_cursor(message->layout, message->data, message->body_at,
                       message->len - message->trailer_len);
}

OledArg oled_note_arg(const OledNote *note)
{
    return (OledArg){
        .field = note->field,
        .data = (const uint8_t *)note->text,
        .size = note->text ? (uint32_t)strlen(note->text) : 0,
        .value = note->value,
    };
}

bool oled_message_find(const OledMessage *message, const OledField *field, OledArg *arg)
{
    OledCursor cursor = oled_message_args(message);
    if (oled_cursor_find(&cursor, field, arg))
        return true;
    for (unsigned i = 0; i < oled_note_count(message); i++) {
        const OledNote *note = oled_note(message, i);
        if (note->field == field) {
            *arg = oled_note_arg(note);
            return true;
        }
    }
    return false;
}

OledArg oled_arg(const OledMessage *message, const OledField *field)
{
    OledArg arg;
    return oled_message_find(message, field, &arg) ? arg : (OledArg){.data = message->data};
}

uint32_t oled_value(const OledMessage *message, const OledField *field)
{
    return oled_arg(message, field).value;
}

bool oled_message_is_valid(const OledMessage *message)
{
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    while (oled_cursor_next(&cursor, &arg))
        if (!arg.part->tolerated && !oled_arg_is_valid(&arg))
            return false;
    return cursor.part->kind == OLED_PART_END;
}

static void clear_note(void *note)
{
    g_free(((OledNote *)note)->text);
}

static OledNote *add_note(OledMessage *message, OledNote note)
{
    if (!message->notes) {
        message->notes = g_array_new(FALSE, FALSE, sizeof(OledNote));
        g_array_set_clear_func(message->notes, clear_note);
    }
    g_array_append_val(message->notes, note);
    return &g_array_index(message->notes, OledNote, message->notes->len - 1);
}

OledNote *oled_add_fault(OledMessage *message, const OledFault *fault, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = g_strdup_vprintf(format, args);
    va_end(args);
    return add_note(message, (OledNote){.fault = fault, .text = text, .size = message->len});
}

void oled_add_value(OledMessage *message, const OledField *field, uint32_t value)
{
    add_note(message, (OledNote){.field = field, .value = value});
}

void oled_add_text(OledMessage *message, const OledField *field, const char *text)
{
    add_note(message, (OledNote){.field = field, .text = g_strdup(text)});
}

void oled_drop_notes(OledMessage *message)
{
    g_clear_pointer(&message->notes, g_array_unref);
}

static OledNote *add_range_fault(OledMessage *message, const OledArg *arg)
{
    const OledFault *fault = &oled_faults[OLED_FAULT_RANGE];
    const OledPart *part = arg->part;
    const char *name = arg->field->name;
    if (arg->field->type == OLED_TEXT)
        return oled_add_fault(message, fault, "%s has a character outside 0x%02x to 0x%02x", name,
                              part->min, part->max);
    if (arg->value == OLED_NOT_A_NUMBER && arg->field->type != OLED_UINT)
        return oled_add_fault(message, fault, "%s is not written in digits", name);
    if (part->listed)
        return oled_add_fault(message, fault, "%s %u is not a documented value", name, arg->value);
    return oled_add_fault(message, fault, "%s %u is outside %u to %u", name, arg->value, part->min,
                          part->max);
}

void oled_check_ranges(OledMessage *message)
{
    if (!oled_layout_has_limits(message->layout))
        return;
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    while (oled_cursor_next(&cursor, &arg)) {
        if (arg.part->kind == OLED_PART_TERMINATED && arg.data[arg.size - 1] != 0)
            oled_add_fault(message, &oled_faults[OLED_FAULT_LIMIT],
                           "%s has no terminator within %d bytes and is cut there", arg.field->name,
                           OLED_MAX_TEXT);
        if (!oled_arg_is_valid(&arg)) {
            OledNote *note = add_range_fault(message, &arg);
            note->offset = arg.offset;
            note->size = arg.size;
            note->harmless = arg.field->type == OLED_TEXT; /* at worst, an odd letter shows */
        }
    }
}

OledMessage oled_message_copy(const OledMessage *message)
{
    OledMessage copy = *message;
    copy.data = g_memdup2(message->data, message->len);
    if (copy.notes)
        g_array_ref(copy.notes);
    return copy;
}

void oled_message_clear(OledMessage *message)
{
    g_free((void *)message->data);
    oled_drop_notes(message);
    *message = (OledMessage){0};
}
