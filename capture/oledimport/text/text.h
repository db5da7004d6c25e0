/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text as people save it, cut into lines. */
#pragma once

#include "oledimport/import.h"
#include "oledimport/text/match.h"

/* Lines are numbered from 1. */
typedef struct ImportText {
    char *text;
    GPtrArray *lines;
    GByteArray *ends; /* of each line: CR, or LF for all else */
} ImportText;

/* Decodes to UTF-8, from whatever encoding and line ends the text was saved with. The user's names
 * for the wires help to tell a legacy code page. False if it is not text. */
bool import_text_decode(const uint8_t *data, size_t len, const ImportOptions *given,
                        ImportText *text);
void import_text_clear(ImportText *text);

/* Without the blanks around it. */
static inline const char *import_line(const ImportText *text, unsigned number)
{
    return g_ptr_array_index(text->lines, number - 1);
}
