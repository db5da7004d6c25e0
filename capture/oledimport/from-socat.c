/* SPDX-License-Identifier: GPL-2.0-or-later */
/* socat -x, with or without -v. Its ">" is from the first address to the second, which we take
 * for the host and the display. */
#include "oledimport/import.h"

#include <string.h>

/* With -v a line has sixteen bytes and then, after two blanks or more, the same as text. */
#define TEXT_COLUMN_GAP "  "

static char **match_heading(const char *line)
{
    static GRegex *heading;
    return import_match(
        import_regex(&heading,
                     "^([<>])\\s+(\\d{4}/\\d\\d/\\d\\d\\s\\d\\d:\\d\\d:\\d\\d)[.,](\\d{1,9})"
                     "[\\s,;]+length=(\\d{1,9})"),
        line);
}

static bool recognise(const char *line)
{
    g_auto(GStrv) heading = match_heading(line);
    return heading != NULL;
}

/* socat 1.7.4 prints microseconds in a field of nine digits. */
static bool pads_microseconds(const ImportText *text)
{
    for (unsigned number = 1; number <= text->lines->len; number++) {
        g_auto(GStrv) heading = match_heading(import_line(text, number));
        if (heading && (strlen(heading[3]) != 9 || !g_str_has_prefix(heading[3], "000")))
            return false;
    }
    return true;
}

typedef struct {
    ImportPiece piece;
    unsigned line; /* of the heading; 0 before the first */
    uint64_t missing;
} Block;

static bool end_block(Import *import, const Block *block, GError **error)
{
    if (!block->missing)
        return true;
    g_autofree char *why = g_strdup_printf(
        "this block lacks %" G_GUINT64_FORMAT " of its bytes (socat needs -x)", block->missing);
    return import_cut_short(import, block->piece, block->missing, block->line, why, error);
}

static bool start_block(Import *import, Block *block, char **heading, bool padded, unsigned line,
                        GError **error)
{
    if (!end_block(import, block, error))
        return false;
    *block = (Block){{.source = OLED_NONE, .dir = *heading[1] == '<'},
                     line,
                     g_ascii_strtoull(heading[4], NULL, 10)};
    g_autofree char *fraction = g_strconcat("0.", heading[3] + (padded ? 3 : 0), NULL);
    int64_t nanoseconds;
    if (!import_parse_date(heading[2], &block->piece.time) ||
        !import_parse_seconds(fraction, &nanoseconds))
        return import_fail(import, line, error, "\"%s\" is no date", heading[2]);
    block->piece.time += nanoseconds;
    import_add(import, block->piece, NULL, 0);
    return true;
}

static bool read_socat(Import *import, const ImportText *text, GError **error)
{
    static GRegex *log;
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    bool padded = pads_microseconds(text);
    Block block = {0};
    for (unsigned number = 1; number <= text->lines->len; number++) {
        const char *line = import_line(text, number);
        if (!*line || *line == '#' || strcmp(line, "--") == 0 ||
            g_regex_match(import_regex(&log, "^\\d{4}/\\S+ \\S+ socat\\[\\d+\\]"), line, 0, NULL))
            continue;
        g_auto(GStrv) heading = match_heading(line);
        if (heading) {
            if (!start_block(import, &block, heading, padded, number, error))
                return false;
            continue;
        }
        g_byte_array_set_size(bytes, 0);
        g_autofree char *problem = import_parse_hex(line, strstr(line, TEXT_COLUMN_GAP), bytes);
        if (!problem && bytes->len > block.missing)
            problem = g_strdup("there are more bytes than socat's heading announces");
        if (problem && !import_stray_line(import, text, number, problem, error))
            return false;
        if (!problem && block.line) {
            import_extend(import, bytes->data, bytes->len);
            block.missing -= bytes->len;
        }
    }
    return end_block(import, &block, error);
}

const ImportFormat import_socat = {"socat", recognise, read_socat};
