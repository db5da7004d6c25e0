/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/text.h"

#include "core/colour.h"

#include <string.h>
#include <uchar.h>

#define REPLACEMENT 0xFFFD
#define CONTROL_PICTURES 0x2400
#define DESCRIPTION_LIMIT 160 /* bytes, beyond which arguments are left out */
#define TEXT_LIMIT 80         /* characters of one text in a description */
#define RAW_BYTES 24          /* shown of bytes that are not decoded */
#define SHORT_BYTES 8         /* longer runs are described by their size */

static const char base58_digits[] = "123456789abcdefghijkmnopqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ";

/* The Info column is written for every packet, where printf and even g_string_append() would
 * dominate its cost. */
static inline void append(GString *out, const char *text, size_t len)
{
    if (out->len + len >= out->allocated_len) {
        g_string_append_len(out, text, (gssize)len);
        return;
    }
    memcpy(out->str + out->len, text, len);
    out->len += len;
    out->str[out->len] = '\0';
}

static inline void append_word(GString *out, const char *text)
{
    append(out, text, strlen(text));
}

gunichar oled_ascii(uint8_t byte)
{
    if (byte < 0x20)
        return CONTROL_PICTURES + byte;
    if (byte == 0x7F)
        return CONTROL_PICTURES + 0x21;
    return byte < 0x80 ? byte : REPLACEMENT;
}

gunichar oled_cp437(uint8_t byte)
{
    static const char16_t low[] = u" ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼";
    static const char16_t high[] = u"⌂ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ"
                                   u"áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐"
                                   u"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀"
                                   u"αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00A0";
    G_STATIC_ASSERT(G_N_ELEMENTS(low) == 0x20 + 1 && G_N_ELEMENTS(high) == 0x81 + 1);
    if (byte < 0x20)
        return low[byte];
    return byte < 0x7F ? byte : high[byte - 0x7F];
}

static void append_characters(GString *out, const OledArg *arg, uint32_t len, bool quoted)
{
    OledCharset charset = arg->field->charset ? arg->field->charset : oled_ascii;
    for (uint32_t i = 0; i < len; i++) {
        gunichar character = charset(arg->data[i]);
        if (quoted && (character == '"' || character == '\\'))
            g_string_append_c(out, '\\');
        if (character < 0x80)
            g_string_append_c(out, (char)character);
        else
            g_string_append_unichar(out, character);
    }
}

void oled_append_text(GString *out, const OledArg *arg)
{
    append_characters(out, arg, oled_arg_text_len(arg), false);
}

bool oled_append_screen_text(GString *out, const OledMessage *message)
{
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    while (oled_cursor_next(&cursor, &arg)) {
        if (arg.field && arg.field->charset) {
            oled_append_text(out, &arg);
            return true;
        }
    }
    return false;
}

static void append_number(GString *out, uint32_t number)
{
    char digits[10];
    size_t at = sizeof digits;
    do {
        digits[--at] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    append(out, digits + at, sizeof digits - at);
}

static void append_hex_digits(GString *out, uint32_t number, uint32_t digits)
{
    while (digits--)
        g_string_append_c(out, "0123456789abcdef"[(number >> (4 * digits)) & 0xF]);
}

void oled_append_hex(GString *out, const uint8_t *data, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        if (i)
            g_string_append_c(out, ' ');
        g_string_append_c(out, "0123456789ABCDEF"[data[i] >> 4]);
        g_string_append_c(out, "0123456789ABCDEF"[data[i] & 0xF]);
    }
}

void oled_describe_bytes(GString *out, const uint8_t *data, size_t len)
{
    size_t shown = MIN(len, RAW_BYTES);
    oled_append_hex(out, data, shown);
    append_word(out, shown < len ? " …  |" : "  |");
    for (size_t i = 0; i < shown; i++)
        g_string_append_c(out, g_ascii_isprint(data[i]) ? (char)data[i] : '.');
    g_string_append_c(out, '|');
}

static void append_bytes(GString *out, const uint8_t *data, uint32_t len)
{
    g_string_append_c(out, '[');
    if (len <= SHORT_BYTES) {
        oled_append_hex(out, data, len);
    } else {
        append_number(out, len);
        append_word(out, " bytes");
    }
    g_string_append_c(out, ']');
}

static void append_quoted(GString *out, const OledArg *arg)
{
    uint32_t len = oled_arg_text_len(arg);
    g_string_append_c(out, '"');
    append_characters(out, arg, MIN(len, TEXT_LIMIT), true);
    append_word(out, len > TEXT_LIMIT ? "\"…" : "\"");
}

static void append_plain_number(GString *out, const OledArg *arg)
{
    const char *name = oled_value_name(arg->field, arg->value);
    if (name) {
        append_word(out, name);
    } else if (arg->field->flags & OLED_FIELD_HEX) {
        append_word(out, "0x");
        append_hex_digits(out, arg->value, 2 * arg->field->size);
    } else {
        append_number(out, arg->value);
    }
}

void oled_append_value(GString *out, const OledArg *arg)
{
    char uid[OLED_DEVICE_TEXT];
    switch (arg->field->type) {
    case OLED_TEXT:
    case OLED_CHAR:
        if (arg->part)
            append_quoted(out, arg);
        else
            oled_append_text(out, arg);
        break;
    case OLED_BYTES:
        append_bytes(out, arg->data, arg->size);
        break;
    case OLED_BOOL:
        append_word(out, arg->value ? "true" : "false");
        break;
    case OLED_COLOUR:
        g_string_append_c(out, '#');
        append_hex_digits(out, oled_pixel_rgb(arg->value), 6);
        break;
    case OLED_VERSION:
        g_string_append_printf(out, "%u.%u.%u", arg->data[0], arg->data[1], arg->data[2]);
        break;
    case OLED_INT16:
    case OLED_INT16_LE:
        append_word(out, (int16_t)arg->value < 0 ? "-" : "");
        append_number(out, (uint32_t)ABS((int16_t)arg->value));
        break;
    case OLED_BASE58:
        oled_base58_format(arg->value, uid);
        append_word(out, uid);
        break;
    case OLED_DECIMAL:
    case OLED_HEX_DIGITS:
        if (arg->value == OLED_NOT_A_NUMBER)
            append_quoted(out, arg);
        else
            append_plain_number(out, arg);
        break;
    default:
        append_plain_number(out, arg);
    }
}

static bool is_screen_text(const OledField *field)
{
    return field && field->type == OLED_TEXT && field->charset;
}

static bool has_screen_text(const OledPart *layout)
{
    while (layout->kind != OLED_PART_END && !is_screen_text(layout->field))
        layout++;
    return layout->kind != OLED_PART_END;
}

static void describe_arg(GString *out, const OledArg *arg)
{
    const OledField *field = arg->field;
    if (field && field->flags & OLED_FIELD_BY_BITS) {
        for (const OledField *bits = field->bits; bits->name; bits++)
            describe_arg(out,
                         &(OledArg){.field = bits, .value = oled_bits_value(bits, arg->value)});
        return;
    }
    if (!field || (field->flags & OLED_FIELD_QUIET) || (field->type == OLED_BYTES && !arg->size))
        return;
    g_string_append_c(out, ' ');
    if (!is_screen_text(field)) {
        append_word(out, field->brief ? field->brief : field->name);
        g_string_append_c(out, '=');
    }
    oled_append_value(out, arg);
}

void oled_describe(GString *out, const OledMessage *message)
{
    if (!message->spec) {
        append_word(out, "[skipped ");
        append_number(out, message->len);
        append_word(out, message->len == 1 ? " byte]" : " bytes]");
        return;
    }
    size_t limit = out->len + DESCRIPTION_LIMIT;
    append_word(out, message->spec->name);
    if (message->dir == OLED_DISPLAY && !(message->spec->flags & OLED_FROM_DISPLAY))
        append_word(out, message->flags & OLED_UNASKED && message->spec->returns ? " callback"
                                                                                 : " reply");

    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    /* The text comes first, so that a narrow column still shows it. */
    for (OledCursor texts = cursor; has_screen_text(texts.part) && oled_cursor_next(&texts, &arg);)
        if (is_screen_text(arg.field))
            describe_arg(out, &arg);
    while (oled_cursor_next(&cursor, &arg)) {
        if (is_screen_text(arg.field))
            continue;
        if (out->len > limit) {
            append_word(out, " …");
            break;
        }
        describe_arg(out, &arg);
    }
    for (unsigned i = 0; i < oled_note_count(message); i++) {
        arg = oled_note_arg(oled_note(message, i));
        describe_arg(out, &arg);
    }
    if (message->flags & OLED_ECHO)
        append_word(out, " [echo]");
    if (message->flags & OLED_GUESSED_TYPE)
        append_word(out, " [type guessed]");
}

void oled_append_json(GString *out, const char *text)
{
    g_string_append_c(out, '"');
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            g_string_append_c(out, '\\');
        if ((uint8_t)*text < ' ' || strchr("<>&", *text))
            g_string_append_printf(out, "\\u%04x", *text);
        else
            g_string_append_c(out, *text);
    }
    g_string_append_c(out, '"');
}

char *oled_printable(const char *text, gssize len)
{
    g_autofree char *valid = g_utf8_make_valid(text, len);
    GString *out = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        g_string_append_unichar(out, g_unichar_isprint(character) ? character : REPLACEMENT);
    }
    return g_string_free(out, FALSE);
}

void oled_base58_format(uint32_t number, char text[OLED_DEVICE_TEXT])
{
    size_t len = 0;
    do {
        text[len++] = base58_digits[number % 58];
        number /= 58;
    } while (number);
    text[len] = '\0';
    g_strreverse(text);
}

bool oled_base58_parse(const char *text, uint64_t *number)
{
    *number = 0;
    for (const char *at = text; *at; at++) {
        const char *digit = strchr(base58_digits, *at);
        if (!digit || !g_uint64_checked_mul(number, *number, 58) ||
            !g_uint64_checked_add(number, *number, (uint64_t)(digit - base58_digits)))
            return false;
    }
    return *text != '\0';
}
