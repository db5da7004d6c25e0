/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A logic analyser's raw signals: Saleae's table, with a row for each change, and value change
 * dumps.
 *   Time [s],Channel 0,Channel 1            $var wire 1 ! TX $end
 *   0.010000000,0,1                         #10000 0! */
#include "oledimport/formats.h"

#include "oledimport/signals/analyser.h"
#include "oledimport/text/csv.h"
#include "oledimport/text/stamp.h"

#include <math.h>
#include <string.h>

#define MAX_CELLS 256
#define LATEST 4e18 /* nanoseconds */

typedef struct {
    Import *import;
    Analyser *analyser;
    unsigned line;
    int64_t time;
    uint64_t levels;
    bool has_levels;

    GHashTable *codes; /* a dump's short names, to channels counted from 1 */
    double unit;       /* of its times, in nanoseconds */
    GString *command;  /* the one that has yet to end */
} EdgeReader;

static bool is_table_heading(const char *line)
{
    static GRegex *heading;
    return import_span(import_regex(&heading, "^\"?time ?\\[s\\]\"?\\s*[,;\\t|]"), line) > 0;
}

static unsigned weigh(const char *line)
{
    return is_table_heading(line) || g_str_has_prefix(line, "$timescale") ? IMPORT_SURE : 0;
}

static bool set_time(EdgeReader *reader, int64_t time, GError **error)
{
    if (time < reader->time)
        return import_fail(reader->import, reader->line, error, "the time runs backwards");
    reader->time = time;
    return !reader->has_levels || analyser_feed(reader->analyser, time, reader->levels, error);
}

static bool set_level(EdgeReader *reader, unsigned channel, bool level, GError **error)
{
    reader->levels = (reader->levels & ~(UINT64_C(1) << channel)) | (uint64_t)level << channel;
    reader->has_levels = true;
    return analyser_feed(reader->analyser, reader->time, reader->levels, error);
}

static bool read_row(EdgeReader *reader, const char *line, char separator, GError **error)
{
    g_auto(GStrv) cells = csv_split(line, separator, MAX_CELLS);
    int64_t time;
    if (!stamp_parse_seconds(cells[0], &time))
        return import_fail(reader->import, reader->line, error,
                           "\"%.24s\" is not a time in seconds", cells[0]);
    if (g_strv_length(cells) <= analyser_channels(reader->analyser))
        return import_fail(reader->import, reader->line, error, "this row lacks a channel");
    bool read = set_time(reader, time, error);
    for (unsigned i = 0; read && i < analyser_channels(reader->analyser); i++) {
        const char *cell = cells[i + 1];
        if ((*cell | 1) != '1' || cell[1])
            return import_fail(reader->import, reader->line, error,
                               "\"%.24s\" is not a logic level; export the digital channels, each "
                               "in its own column, or the Async Serial analyser",
                               cell);
        read = set_level(reader, i, *cell == '1', error);
    }
    return read;
}

static bool read_table(EdgeReader *reader, const ImportText *text, GError **error)
{
    const char *heading = import_line(text, reader->line);
    g_auto(GStrv) titles = csv_split(heading, csv_separator(heading), MAX_CELLS);
    for (char **title = titles + 1; *title && **title; title++)
        analyser_add_channel(reader->analyser, *title);
    while (++reader->line <= text->lines->len) {
        import_at_line(reader->import, reader->line, text->lines->len);
        const char *line = import_line(text, reader->line);
        if (*line && !g_str_has_prefix(line, "```") && !is_table_heading(line) &&
            !read_row(reader, line, csv_separator(heading), error))
            return false;
    }
    return true;
}

static void end_command(EdgeReader *reader)
{
    static GRegex *scale;
    static GRegex *wire;
    static GRegex *sampled;
    const char *command = reader->command->str;
    g_auto(GStrv) unit =
        import_match(import_regex(&scale, "^\\$timescale (10{0,2}) ?([munpf]?)s"), command);
    if (unit)
        reader->unit = g_ascii_strtod(unit[1], NULL) * 1e9 /
                       pow(1000, *unit[2] ? (double)strcspn("munp", unit[2]) + 1 : 0);
    g_auto(GStrv) names =
        import_match(import_regex(&wire, "^\\$var \\w+ 1 (\\S+) (.+) $"), command);
    if (names && !g_hash_table_contains(reader->codes, names[1]))
        g_hash_table_insert(reader->codes, g_strdup(names[1]),
                            GINT_TO_POINTER(analyser_add_channel(reader->analyser, names[2]) + 1));
    /* sigrok says so in a comment. */
    g_auto(GStrv) rate =
        import_match(import_regex(&sampled, "^\\$comment .* at ([\\d.]+) ([kmg]?)hz"), command);
    if (rate && g_ascii_strtod(rate[1], NULL) > 0)
        analyser_set_sample_time(
            reader->analyser,
            1e9 / g_ascii_strtod(rate[1], NULL) /
                pow(1000, *rate[2]
                              ? (double)strcspn("kmg", (char[]){g_ascii_tolower(*rate[2]), 0}) + 1
                              : 0));
    g_string_truncate(reader->command, 0);
}

static bool read_word(EdgeReader *reader, const char *word, GError **error)
{
    if (strcmp(word, "$end") == 0) {
        end_command(reader);
    } else if (reader->command->len || (*word == '$' && !g_str_has_prefix(word, "$dump"))) {
        g_string_append(g_string_append(reader->command, word), " ");
    } else if (*word == '#') {
        double time = g_ascii_strtod(word + 1, NULL) * reader->unit;
        if (!(reader->unit > 0 && time >= 0 && time < LATEST))
            return oled_fail(error, "%s has no sample rate, or a time out of range",
                             reader->import->path);
        return set_time(reader, llround(time), error);
    } else if (strchr("01zZ", *word) && g_hash_table_lookup(reader->codes, word + 1)) {
        /* A line that nothing drives is pulled up. */
        reader->time = MAX(reader->time, 0);
        return set_level(reader, GPOINTER_TO_UINT(g_hash_table_lookup(reader->codes, word + 1)) - 1,
                         *word != '0', error);
    }
    return true;
}

static bool read_dump(EdgeReader *reader, const ImportText *text, GError **error)
{
    g_autoptr(GString) word = g_string_new(NULL);
    for (reader->line = 1; reader->line <= text->lines->len; reader->line++) {
        import_at_line(reader->import, reader->line, text->lines->len);
        for (const char *at = import_line(text, reader->line); *at; at += strspn(at, " \t")) {
            g_string_append_len(g_string_truncate(word, 0), at, (gssize)strcspn(at, " \t"));
            at += word->len;
            if (!read_word(reader, word->str, error))
                return false;
        }
    }
    return true;
}

static bool read_edges(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(Analyser) analyser = analyser_new(import);
    g_autoptr(GHashTable) codes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) command = g_string_new(NULL);
    EdgeReader reader = {import,         analyser,          1, .time = INT64_MIN,
                         .codes = codes, .command = command};
    while (reader.line < text->lines->len && !weigh(import_line(text, reader.line)))
        reader.line++;
    bool table = is_table_heading(import_line(text, reader.line));
    return (table ? read_table : read_dump)(&reader, text, error) &&
           analyser_finish(analyser, error);
}

const ImportFormat import_edges = {"edges", weigh, read_edges};
