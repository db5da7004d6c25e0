/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Transcripts: "> 55" from the host, "< 06" from the display, "? 55" from either; "@1.5" in front
 * gives the time. The comments "# protocol: NAME" and "# line: 9600 8N1" are understood.
 * buses/transcript.c reads the lines of I2C and SPI. */
#include "oledimport/formats.h"

#include "oledimport/buses/transcript.h"
#include "oledimport/text/hex.h"
#include "oledimport/text/stamp.h"

#include <string.h>

#define LEAD " \t\",;" /* what a spreadsheet may put around the first cell */

/* Logs have the same marks, with a clock or a dump's offsets after them. */
static bool has_more_than_bytes(const char *text)
{
    Stamp stamp;
    text += strspn(text, LEAD);
    const char *end = stamp_parse(text, &stamp);
    if (end)
        return !stamp.plain || g_ascii_isspace(*end) || *end == ']';
    return g_str_has_prefix(text, "0000") && hex_lead(text, &end) == HEX_NUMBER &&
           text[strcspn(text, " :") + 1] == ' ';
}

static unsigned weigh(const char *line)
{
    static GRegex *start;
    const char *untimed = *line == '@' ? line + strcspn(line, " \t") : line;
    if (bus_is_transcript_line(untimed + strspn(untimed, " \t")) && g_ascii_tolower(*line) != 'r')
        return IMPORT_SURE;
    size_t len = import_span(
        import_regex(&start, "^[\",;\\s]*(@[0-9.,]+[\",;\\s]*)?[<>?](?=[\",;\\s]*[0-9a-f$\\\\])"),
        line);
    const char *rest;
    if (!len || has_more_than_bytes(line + len) || g_str_has_prefix(line, "<Buffer"))
        return 0;
    /* Only the reader of logs can tell whether a wide first word is a clock. */
    return *line == '@' || hex_lead(line + len + strspn(line + len, LEAD), &rest) != HEX_NUMBER ? 2
                                                                                                : 0;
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
    if (parts)
        import->line = oled_cli_line(import->line, parts[1], parts[2]);
}

static char *read_line(BusBuilder *builder, const char *line, GByteArray *bytes)
{
    Import *import = builder->import;
    ImportPiece piece = {OLED_NO_TIME, .source = OLED_NONE};
    if (*line == '@') {
        size_t len = strcspn(line, " \t\";<>?");
        g_autofree char *seconds = g_strndup(line + 1, len - 1 - (len > 1 && line[len - 1] == ','));
        if (!stamp_parse_seconds(seconds, &piece.time))
            return g_strdup_printf("\"@%.24s\" is not a time in seconds", seconds);
        line += len + strspn(line + len, LEAD);
    }
    bool on_bus = *line && bus_is_transcript_line(line) && (import->on_bus || !import->pieces->len);
    if (on_bus)
        return bus_read_transcript_line(builder, piece.time, line);
    if (import->on_bus || (*line && bus_is_transcript_line(line)))
        return g_strdup("all lines must be of a serial line, or all of a bus, as in \"i2c 3C w 00 "
                        "AF\" and \"spi c AF\"");
    const char *mark = *line ? strchr("><?", *line) : NULL;
    if (!mark)
        return g_strdup("a line of a transcript starts with >, <, ? or #");
    piece.dir = *mark == '?' ? import->given.direction : *mark == '<';
    if (has_more_than_bytes(line + 1))
        return g_strdup("there is a time or an offset among the bytes; try --from log");
    HexRow row;
    char *problem = hex_read(line + 1, (HexStyle){0}, bytes, &row);
    if (!problem && bytes->len)
        import_add(import, piece, bytes->data, bytes->len);
    return problem;
}

/* interceptty's log has this form too, with the marks the other way round. */
static bool is_lone_byte(const char *line)
{
    static GRegex *byte;
    return import_span(import_regex(&byte, "^[<>]\\s+0x[0-9a-f]{2}$"), line) > 0;
}

static bool read_transcript(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    g_auto(BusBuilder) builder = bus_builder(import);
    bool lone_bytes = true;
    for (unsigned number = 1; number <= text->lines->len; number++) {
        import_at_line(import, number, text->lines->len);
        const char *line = import_line(text, number);
        line += strspn(line, LEAD);
        if (*line == '#')
            read_comment(import, line);
        if (!*line || *line == '#')
            continue;
        g_autofree char *problem = read_line(&builder, line, bytes);
        if (problem && (strchr("<>?@", *line) || import->on_bus || bus_is_open(&builder) ||
                        weigh(line) || hex_is_damaged(line) ||
                        (hex_has_run(line) && !import->given.keep_going) || import_log.weigh(line)))
            return import_fail(import, number, error, "%s", problem);
        if (problem)
            import_skip(import, number);
        else if (lone_bytes)
            lone_bytes = is_lone_byte(line);
    }
    if (lone_bytes && import->pieces->len > 1)
        import_notice(import,
                      "\">\" is taken for the host; if this is interceptty's log, add --swap");
    return true;
}

const ImportFormat import_transcript = {"transcript", weigh, read_transcript};
