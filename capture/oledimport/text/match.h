/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Searching in a line. */
#pragma once

#include <glib.h>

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
