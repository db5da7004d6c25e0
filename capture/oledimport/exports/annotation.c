/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/exports/annotation.h"

#include "oledimport/text/text.h"

#include <string.h>

AnnotationKind annotation_kind(const char *text)
{
    if (strlen(text) < strlen("Break"))
        return ANNOTATION_VALUE;
    if (import_find(text, " error") || g_ascii_strncasecmp(text, "Break", strlen("Break")) == 0)
        return ANNOTATION_EVENT;
    return import_find(text, " bit") ? ANNOTATION_FRAMING : ANNOTATION_VALUE;
}

static bool read_value(const char *text, unsigned radix, uint8_t *byte)
{
    size_t len = strlen(text);
    guint64 value = len ? (uint8_t)*text : ' '; /* a blank is trimmed away with the line's end */
    bool valid;
    if (radix == RADIX_ASCII && len == 4 && text[0] == '[' && text[3] == ']')
        valid = g_ascii_string_to_unsigned((char[]){text[1], text[2], 0}, 16, 0, 255, &value, NULL);
    else if (radix == RADIX_ASCII)
        valid = len <= 1 && g_ascii_isprint(value);
    else if (radix == RADIX_HEX)
        valid = len == 2 && g_ascii_string_to_unsigned(text, 16, 0, 255, &value, NULL);
    else if (radix == RADIX_DECIMAL)
        valid = (len == 1 || *text != '0') &&
                g_ascii_string_to_unsigned(text, 10, 0, 255, &value, NULL);
    else if (radix == RADIX_OCTAL)
        valid = len == 3 && g_ascii_string_to_unsigned(text, 8, 0, 255, &value, NULL);
    else
        valid = len >= 5 && g_ascii_string_to_unsigned(text, 2, 0, 255, &value, NULL);
    *byte = (uint8_t)value;
    return valid;
}

unsigned annotation_radixes(const char *text)
{
    unsigned radixes = 0;
    uint8_t byte;
    for (unsigned radix = RADIX_HEX; radix <= RADIX_BINARY; radix *= 2)
        radixes |= read_value(text, radix, &byte) ? radix : 0;
    return radixes;
}

/* An error is annotated after its byte. A bad start bit has no byte. */
void annotation_add(Import *import, ImportPiece piece, const char *text, unsigned radix,
                    uint32_t *last)
{
    uint8_t byte;
    if (annotation_kind(text) == ANNOTATION_VALUE && read_value(text, radix, &byte)) {
        *last = import->pieces->len;
        import_add(import, piece, &byte, 1);
        return;
    }
    piece.event = g_ascii_tolower(*text) == 'b' ? OLED_EVENT_BREAK : OLED_EVENT_LINE_ERROR;
    if (piece.event == OLED_EVENT_LINE_ERROR)
        piece.detail = g_ascii_tolower(*text) == 'p' ? OLED_ERROR_PARITY : OLED_ERROR_FRAMING;
    if (*last == OLED_NONE || piece.event == OLED_EVENT_BREAK) {
        import_add(import, piece, NULL, 0);
        return;
    }
    import_piece(import, *last)->event = piece.event;
    import_piece(import, *last)->detail |= piece.detail;
}
