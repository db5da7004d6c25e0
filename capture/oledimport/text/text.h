/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text as people save it, cut into lines. */
#pragma once

#include "oledimport/import.h"

/* Lines are numbered from 1. */
typedef struct {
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

/* As strstr(), but in either case. */
const char *import_find(const char *text, const char *word);
/* Compiles a pattern once. It matches bytes, in either case. */
GRegex *import_regex(GRegex **cache, const char *pattern);
/* The groups, as g_match_info_fetch_all() gives them but never fewer than 8; NULL on no match. */
char **import_match(GRegex *regex, const char *text);
/* Matches within the start of a text, however long that is. NULL on no match. */
GMatchInfo *import_match_start(GRegex *regex, const char *text);
/* A named group that took part in a match, or NULL. */
char *import_group(const GMatchInfo *match, const char *name);
/* The length of what a pattern that begins with ^ matches; 0 for no match. */
size_t import_span(GRegex *regex, const char *text);
