/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/match.h"

#include <string.h>

#define MATCH_GROUPS 8
#define START_LENGTH 400

const char *import_find(const char *text, const char *word)
{
    const char first[] = {g_ascii_tolower(*word), g_ascii_toupper(*word), '\0'};
    size_t len = strlen(word);
    for (text = strpbrk(text, first); text && g_ascii_strncasecmp(text, word, len) != 0;)
        text = strpbrk(text + 1, first);
    return text;
}

GRegex *import_regex(GRegex **cache, const char *pattern)
{
    if (!*cache)
        *cache = g_regex_new(pattern,
                             G_REGEX_RAW | G_REGEX_CASELESS | G_REGEX_DUPNAMES |
                                 G_REGEX_NEWLINE_LF | G_REGEX_OPTIMIZE,
                             0, NULL);
    return *cache;
}

char **import_match(GRegex *regex, const char *text)
{
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match(regex, text, 0, &match))
        return NULL;
    char **groups = g_new0(char *, MATCH_GROUPS + 1);
    for (int i = 0; i < MATCH_GROUPS; i++) {
        groups[i] = i < g_match_info_get_match_count(match) ? g_match_info_fetch(match, i) : NULL;
        if (!groups[i])
            groups[i] = g_strdup("");
    }
    return groups;
}

GMatchInfo *import_match_start(GRegex *regex, const char *text)
{
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match_full(regex, text, (gssize)strnlen(text, START_LENGTH), 0, 0, &match, NULL))
        return NULL;
    return g_steal_pointer(&match);
}

char *import_group(const GMatchInfo *match, const char *name)
{
    int start = -1;
    int end = -1;
    if (!g_match_info_fetch_named_pos(match, name, &start, &end) || start < 0)
        return NULL;
    return g_strndup(g_match_info_get_string(match) + start, (size_t)(end - start));
}

size_t import_span(GRegex *regex, const char *text)
{
    g_autoptr(GMatchInfo) match = import_match_start(regex, text);
    int end = 0;
    if (match)
        g_match_info_fetch_pos(match, 0, NULL, &end);
    return (size_t)end;
}
