/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/pattern.h"

#include "oledimport/text/labels.h"
#include "oledimport/text/match.h"
#include "oledimport/text/stamp.h"

#include <string.h>

#define BYTES "(?:(?:0x)?[0-9A-Fa-f]{2}[ ,:]*)+"
#define LONGEST_START 120

GRegex *pattern_compile(const char *pattern)
{
    g_autoptr(GError) error = NULL;
    GRegex *regex =
        g_regex_new(pattern, G_REGEX_RAW | G_REGEX_DUPNAMES | G_REGEX_OPTIMIZE, 0, &error);
    if (!regex)
        oled_die("--pattern: %s", error->message);
    if (!strstr(pattern, "<data>") && !strstr(pattern, "'data'"))
        oled_die("--pattern needs a group (?<data>...) around the bytes");
    return regex;
}

/* The longest stretch of hex that is no time; of two as long, the later. */
static const char *likely_data(const char *line)
{
    static GRegex *bytes;
    const char *best = line;
    size_t longest = 0;
    for (const char *at = line; *at && at - line < LONGEST_START;) {
        Stamp stamp;
        const char *end = stamp_parse(at, &stamp);
        size_t len = end ? 0 : import_span(import_regex(&bytes, "^" BYTES "(?<![ ,:])\\b"), at);
        if (len && (len >= longest || !memchr(best, ' ', longest))) {
            best = at;
            longest = len;
        }
        at = end ? end : at + MAX(len, 1);
        while (g_ascii_isalnum(at[-1]) && g_ascii_isalnum(*at))
            at++;
    }
    return best;
}

/* Appends the pattern for the thing at `at`, and returns its length. */
static size_t generalise(GString *out, const char *at)
{
    Stamp stamp;
    const char *end = stamp_parse(at, &stamp);
    Label label = label_at(at);
    size_t word = 0;
    while (g_ascii_isalnum(at[word]) || at[word] == '_')
        word++;
    if (end && !strstr(out->str, "<time>")) {
        g_string_append(out, memchr(at, ' ', (size_t)(end - at)) ? "(?<time>\\S+ \\d[\\w:.,+-]*)"
                                                                 : "(?<time>\\d[\\w:.,+-]*)");
        return (size_t)(end - at);
    }
    if (label.len && !strstr(out->str, "<dir>")) {
        g_string_append(out, label.arrow ? "(?<dir>[^\\w :]+)" : "(?<dir>[A-Za-z]+)");
        return label.len;
    }
    if (word || g_ascii_isspace(*at)) {
        g_string_append(out, word ? "\\w+" : "\\s+");
        return word ? word : strspn(at, " \t\f\v");
    }
    if (*at == '\'' || !g_ascii_isprint(*at))
        g_string_append_c(out, '.');
    else
        g_string_append_printf(out, strchr("\\^$.|?*+()[]{}", *at) ? "\\%c" : "%c", *at);
    return 1;
}

char *pattern_suggest(const char *line)
{
    g_autoptr(GString) out = g_string_new("^");
    const char *data = likely_data(line);
    for (const char *at = line; at < data;)
        at += generalise(out, at);
    return g_strdup_printf("'%s(?<data>" BYTES ")'", out->str);
}
