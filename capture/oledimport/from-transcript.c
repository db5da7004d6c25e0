/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Transcripts: "> 55" from the host, "< 06" from the display, "? 55" from either; "@1.5" in front
 * gives the time. The comments "# protocol: NAME" and "# line: 9600 8N1" are understood. */
#include "oledimport/import.h"

#include <string.h>

#define LEAD " \t\",;" /* what a spreadsheet may put around the first cell */

static bool recognise(const char *line)
{
    static GRegex *start;
    return g_regex_match(
        import_regex(&start, "^[\",;\\s]*(@[0-9.,]+[\",;\\s]*)?[<>?][\",;\\s]*[0-9a-f$\\\\]"), line,
        0, NULL);
}

static void read_comment(Import *import, const char *line)
{
    static GRegex *protocol;
    static GRegex *settings;
    g_auto(GStrv) name =
        import_match(import_regex(&protocol, "^#\\s*protocol:\\s*(\\w+)[\",;\\s]*$"), line);
    if (name && !import->protocol)
        import->protocol = oled_protocol_find(name[1]);
    g_auto(GStrv) parts = import_match(
        import_regex(&settings, "^#\\s*line:\\s*([1-9]\\d{0,7})\\s+([5-8][NEOMS][12])\\b"), line);
    if (parts && import->line_is_read) {
        import->later_line = oled_cli_line(import->line, parts[1], parts[2]);
    } else if (parts && !import->line.baud) {
        import->line = oled_cli_line(import->line, parts[1], parts[2]);
        import->line_is_read = true;
    }
}

static char *read_line(Import *import, const char *line, GByteArray *bytes)
{
    ImportPiece piece = {IMPORT_NO_TIME, .source = OLED_NONE};
    if (*line == '@') {
        size_t len = strcspn(line, " \t\";<>?");
        g_autofree char *seconds = g_strndup(line + 1, len - 1 - (len > 1 && line[len - 1] == ','));
        if (!import_parse_seconds(seconds, &piece.time))
            return g_strdup_printf("\"@%.24s\" is no time in seconds", seconds);
        line += len + strspn(line + len, LEAD);
    }
    const char *mark = *line ? strchr("><?", *line) : NULL;
    if (!mark)
        return g_strdup("a line of a transcript starts with >, <, ? or #");
    piece.dir = *mark == '?' ? import->direction : *mark == '<';
    g_byte_array_set_size(bytes, 0);
    char *problem = import_parse_hex(line + 1, NULL, bytes);
    if (!problem && bytes->len)
        import_add(import, piece, bytes->data, bytes->len);
    return problem;
}

static bool read_transcript(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    for (unsigned number = 1; number <= text->lines->len; number++) {
        const char *line = import_line(text, number);
        line += strspn(line, LEAD);
        if (*line == '#')
            read_comment(import, line);
        if (!*line || *line == '#')
            continue;
        g_autofree char *problem = read_line(import, line, bytes);
        if (problem && strchr("<>?@", *line))
            return import_fail(import, number, error, "%s", problem);
        if (problem && !import_stray_line(import, text, number, problem, error))
            return false;
    }
    return true;
}

const ImportFormat import_transcript = {"transcript", recognise, read_transcript};
