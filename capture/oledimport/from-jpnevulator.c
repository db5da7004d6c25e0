/* SPDX-License-Identifier: GPL-2.0-or-later */
/* jpnevulator --read, with any of --timing-print, --ascii and --byte-count. With several ports, a
 * line names the one that the following bytes came from. */
#include "oledimport/import.h"

#include <string.h>

static char **match_heading(const char *line)
{
    static GRegex *heading;
    return import_match(
        import_regex(&heading,
                     "^(\\d{4}-\\d\\d-\\d\\d \\d\\d:\\d\\d:\\d\\d)([.,]\\d+):\\s*(.*?)[,;\\s]*$"),
        line);
}

static bool recognise(const char *line)
{
    static GRegex *telling;
    g_auto(GStrv) heading = match_heading(line);
    /* A port's path, a byte count, or the text column. Tabs between all bytes are plain hex. */
    return heading ||
           g_regex_match(
               import_regex(&telling,
                            "^(/\\S+$|[0-9a-f]{8}\\t[0-9a-f]{2}( |$)|"
                            "[0-9a-f]{2}( [0-9a-f]{2})+ *\\t|[0-9a-f]{2}  +\\t|(host|display)$)"),
               line, 0, NULL);
}

/* The text column follows a tab, but may itself be blank and so trimmed away. */
static char *read_bytes(const char *line, GByteArray *bytes)
{
    if (strspn(line, "0123456789ABCDEFabcdef") == 8 && line[8] == '\t')
        line += 9;
    g_byte_array_set_size(bytes, 0);
    return import_parse_hex(line, strchr(line, '\t'), bytes);
}

static bool start_piece(Import *import, ImportPiece *piece, char **heading, unsigned line,
                        GError **error)
{
    int64_t fraction;
    if (!import_parse_date(heading[1], &piece->time) ||
        !import_parse_seconds(heading[2], &fraction))
        return import_fail(import, line, error, "\"%s\" is no date", heading[1]);
    piece->time += fraction;
    return !*heading[3] || import_source(import, heading[3], &piece->source, error);
}

static bool is_port_name(const Import *import, const char *line)
{
    static GRegex *name;
    return g_regex_match(import_regex(&name, "^(/\\S+|host|display|[tr]xd?)$"), line, 0, NULL) ||
           g_strcmp0(line, import->host) == 0 || g_strcmp0(line, import->display) == 0;
}

static bool read_jpnevulator(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    ImportPiece piece = {IMPORT_NO_TIME, .source = OLED_NONE, .dir = import->direction};
    bool fresh = true;
    for (unsigned number = 1; number <= text->lines->len; number++) {
        const char *line = import_line(text, number);
        if (!*line || *line == '#')
            continue;
        g_auto(GStrv) heading = match_heading(line);
        if (heading || is_port_name(import, line)) {
            fresh = true;
            if (heading ? !start_piece(import, &piece, heading, number, error)
                        : !import_source(import, line, &piece.source, error))
                return false;
            continue;
        }
        g_autofree char *problem = read_bytes(line, bytes);
        if (problem) {
            if (!import_stray_line(import, text, number, problem, error))
                return false;
            continue;
        }
        if (fresh)
            import_add(import, piece, NULL, 0);
        import_extend(import, bytes->data, bytes->len);
        fresh = false;
    }
    import->recut = true;
    return import_name_wires(import, error);
}

const ImportFormat import_jpnevulator = {"jpnevulator", recognise, read_jpnevulator};
