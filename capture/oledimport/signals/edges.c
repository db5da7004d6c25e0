/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A logic analyser's raw signals: Saleae's table, with a row for each change, and value change
 * dumps, which is what sigrok's sessions are turned into.
 *   Time [s],Channel 0,Channel 1            $var wire 1 ! TX $end
 *   0.010000000,0,1                         #10000 0! */
#include "oledimport/formats.h"

#include "oledimport/signals/uart.h"
#include "oledimport/text/csv.h"
#include "oledimport/text/stamp.h"

#include <math.h>
#include <string.h>

#define LATEST 4e18 /* nanoseconds */

typedef struct {
    Import *import;
    GPtrArray *signals;
    unsigned line;
    unsigned edges;
    int64_t time;

    GHashTable *codes; /* a dump's short names, to signals */
    double unit;       /* of its times, in nanoseconds */
    GString *command;  /* the one that has yet to end */
} Reading;

static bool is_table_heading(const char *line)
{
    static GRegex *heading;
    return import_span(import_regex(&heading, "^\"?time ?\\[s\\]\"?\\s*[,;\\t|]"), line) > 0;
}

static unsigned weigh(const char *line)
{
    return is_table_heading(line) || g_str_has_prefix(line, "$timescale") ? IMPORT_SURE : 0;
}

static bool set_time(Reading *reading, int64_t time, GError **error)
{
    if (time < reading->time)
        return import_fail(reading->import, reading->line, error, "the time runs backwards");
    reading->time = time;
    return true;
}

static bool set_level(Reading *reading, Signal *signal, bool level, GError **error)
{
    reading->edges += signal_set(signal, reading->time, level);
    return reading->edges <= SIGNAL_MAX_EDGES ||
           oled_fail(error, "%s has more than %d edges; save only the UART's channels, or a part",
                     reading->import->path, SIGNAL_MAX_EDGES);
}

static bool read_row(Reading *reading, const char *line, char separator, GError **error)
{
    g_auto(GStrv) cells = csv_split(line, separator, SIGNAL_MAX_CHANNELS);
    int64_t time;
    if (!stamp_parse_seconds(cells[0], &time))
        return import_fail(reading->import, reading->line, error, "\"%.24s\" is no time in seconds",
                           cells[0]);
    if (g_strv_length(cells) <= reading->signals->len)
        return import_fail(reading->import, reading->line, error, "this row lacks a channel");
    bool read = set_time(reading, time, error);
    for (unsigned i = 0; read && i < reading->signals->len; i++) {
        const char *cell = cells[i + 1];
        if ((*cell | 1) != '1' || cell[1])
            return import_fail(reading->import, reading->line, error,
                               "\"%.24s\" is no logic level; export the digital channels, each in "
                               "its own column, or the Async Serial analyser",
                               cell);
        read = set_level(reading, g_ptr_array_index(reading->signals, i), *cell == '1', error);
    }
    return read;
}

static bool read_table(Reading *reading, const ImportText *text, GError **error)
{
    const char *heading = import_line(text, reading->line);
    g_auto(GStrv) titles = csv_split(heading, csv_separator(heading), SIGNAL_MAX_CHANNELS);
    for (char **title = titles + 1; *title && **title; title++)
        signals_add(reading->signals, *title);
    while (++reading->line <= text->lines->len) {
        const char *line = import_line(text, reading->line);
        if (*line && !g_str_has_prefix(line, "```") && !is_table_heading(line) &&
            !read_row(reading, line, csv_separator(heading), error))
            return false;
    }
    return true;
}

static void end_command(Reading *reading)
{
    static GRegex *scale;
    static GRegex *wire;
    const char *command = reading->command->str;
    g_auto(GStrv) unit =
        import_match(import_regex(&scale, "^\\$timescale (10{0,2}) ?([munpf]?)s"), command);
    if (unit)
        reading->unit = g_ascii_strtod(unit[1], NULL) * 1e9 /
                        pow(1000, *unit[2] ? (double)strcspn("munp", unit[2]) + 1 : 0);
    g_auto(GStrv) names =
        import_match(import_regex(&wire, "^\\$var \\w+ 1 (\\S+) (.+) $"), command);
    if (names && reading->signals->len < SIGNAL_MAX_CHANNELS)
        g_hash_table_insert(reading->codes, g_strdup(names[1]),
                            signals_add(reading->signals, names[2]));
    g_string_truncate(reading->command, 0);
}

static bool read_word(Reading *reading, const char *word, GError **error)
{
    if (strcmp(word, "$end") == 0) {
        end_command(reading);
    } else if (reading->command->len || (*word == '$' && !g_str_has_prefix(word, "$dump"))) {
        g_string_append(g_string_append(reading->command, word), " ");
    } else if (*word == '#') {
        double time = g_ascii_strtod(word + 1, NULL) * reading->unit;
        if (!(reading->unit > 0 && time >= 0 && time < LATEST))
            return oled_fail(error, "%s has no sample rate, or a time out of range",
                             reading->import->path);
        return set_time(reading, llround(time), error);
    } else if ((*word | 1) == '1' && g_hash_table_contains(reading->codes, word + 1)) {
        reading->time = MAX(reading->time, 0);
        return set_level(reading, g_hash_table_lookup(reading->codes, word + 1), *word == '1',
                         error);
    }
    return true;
}

static bool read_dump(Reading *reading, const ImportText *text, GError **error)
{
    g_autoptr(GString) word = g_string_new(NULL);
    for (reading->line = 1; reading->line <= text->lines->len; reading->line++) {
        for (const char *at = import_line(text, reading->line); *at; at += strspn(at, " \t")) {
            g_string_append_len(g_string_truncate(word, 0), at, (gssize)strcspn(at, " \t"));
            at += word->len;
            if (!read_word(reading, word->str, error))
                return false;
        }
    }
    for (unsigned i = 0; i < reading->signals->len; i++)
        ((Signal *)g_ptr_array_index(reading->signals, i))->end = reading->time;
    return true;
}

static bool read_edges(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GPtrArray) signals = signals_new();
    g_autoptr(GHashTable) codes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) command = g_string_new(NULL);
    Reading reading = {import, signals, 1, .time = INT64_MIN, .codes = codes, .command = command};
    while (reading.line < text->lines->len && !weigh(import_line(text, reading.line)))
        reading.line++;
    bool table = is_table_heading(import_line(text, reading.line));
    if (!(table ? read_table : read_dump)(&reading, text, error))
        return false;
    if (signals->len == 0)
        return oled_fail(error, "%s has no logic channels", import->path);
    return uart_read(import, signals, error);
}

const ImportFormat import_edges = {"edges", weigh, read_edges};
