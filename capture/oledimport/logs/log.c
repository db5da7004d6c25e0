/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Logs of hex: lines of bytes behind a time, a label, both or neither, and blocks of such lines
 * under a heading. Each line gives bytes, is skipped because it has none, or is refused. */
#include "oledimport/formats.h"

#include "oledimport/logs/survey.h"

#include <string.h>

/* A row shorter than this was not wrapped, so the next line does not go on with it. */
#define SHORTEST_WRAPPED 8

/* The bytes under one heading or label. */
typedef struct {
    ImportPiece piece;
    unsigned line; /* of the heading; 0 if no block is open */
    bool headed;   /* its bytes began on a line of their own */
    bool started;  /* its piece has been added */
    bool ignored;  /* it is of another port */
    bool official;
    int64_t length; /* as announced, or -1 */
    size_t len, last_row;
    ImportSource source;
    char label[LOG_NAME_SIZE];
} Block;

typedef struct {
    Import *import;
    const ImportText *text;
    GByteArray *bytes;
    LogSurvey survey;
    GHashTable *calls; /* ids to ports */
    bool by_port;      /* the ports are the wires */

    Block block;
    Column first; /* the numbers that rows start with */
    int64_t time; /* the last that the log gave */
    bool remarks, whole_times;
} Log;

static unsigned weigh(const char *text)
{
    if (layout_of(text))
        return IMPORT_SURE;
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    LogStyle style = {&(ImportOptions){0}, .hex.loose = true};
    g_auto(LogLine) line = log_line_read(text, &style, bytes);
    return line.kind == LOG_BYTES && !line.weak && (*line.label || line.stamp.kind);
}

static bool has_port(const Log *log, const char *name)
{
    return name && g_hash_table_contains(log->survey.ports, name);
}

static bool choose_port(Log *log, GError **error)
{
    const ImportOptions *given = &log->import->given;
    log->by_port = has_port(log, given->host) || has_port(log, given->display);
    if (log->by_port || has_port(log, given->port) ||
        g_hash_table_size(log->survey.ports) < (given->port ? 1U : 2U))
        return true;
    g_autofree char **names = (char **)g_hash_table_get_keys_as_array(log->survey.ports, NULL);
    g_autofree char *list = g_strjoinv(", ", names);
    return oled_fail(error,
                     "%s has the ports %.200s; name the display's with --port. If each port heard "
                     "one wire, use --host and --display",
                     log->import->path, list);
}

static bool fail(const Log *log, unsigned number, const char *problem, GError **error)
{
    const Layout *layout = log->survey.style.layout;
    const char *cure = layout && layout->cure ? layout->cure : "if this is a note, start it with #";
    return import_fail(log->import, number, error, "%s (%s)", problem, cure);
}

static bool end_block(Log *log, GError **error)
{
    Block block = log->block;
    log->block = (Block){.length = -1};
    if (block.line && !block.len && !block.official)
        import_skip(log->import, block.line);
    if (block.ignored || block.length <= (int64_t)block.len || (!block.len && !block.official))
        return true;
    const char *cure =
        block.official && log->survey.style.layout ? log->survey.style.layout->cure : NULL;
    uint64_t missing = (uint64_t)block.length - block.len;
    g_autofree char *why =
        g_strdup_printf("this block lacks %" G_GUINT64_FORMAT " of its bytes%s%s%s", missing,
                        cure ? " (" : "", cure ? cure : "", cure ? ")" : "");
    if (!block.started)
        block.piece.dir = block.source.dir;
    return import_cut_short(log->import, block.piece, missing, block.line, why, error);
}

/* A line that completes an earlier call is of that call's port. */
static const char *port_of(Log *log, const LogLine *line)
{
    if (*line->id && *line->port)
        g_hash_table_insert(log->calls, g_strdup(line->id), g_strdup(line->port));
    if (*line->id)
        return g_hash_table_lookup(log->calls, line->id);
    return *line->port ? line->port : NULL;
}

static void start_block(Log *log, const LogLine *line, unsigned number)
{
    const char *port = port_of(log, line);
    const char *wanted = log->import->given.port;
    Block *block = &log->block;
    *block = (Block){
        {log->time, .source = OLED_NONE, .dir = log->import->given.direction},
        number,
        .headed = line->kind == LOG_HEADING,
        .ignored = port && wanted && strcmp(port, wanted) != 0,
        .official = line->official,
        .length = line->length,
        .source = {block->label, log->by_port && port ? OLED_UNKNOWN : line->dir,
                   .weak = line->weak},
    };
    g_strlcpy(block->label, log->by_port && port ? port : line->label, LOG_NAME_SIZE);
}

static bool add_row(Log *log, const LogLine *line, unsigned number, GError **error)
{
    Import *import = log->import;
    Block *block = &log->block;
    const GByteArray *bytes = log->bytes;
    if (!block->started && *block->label && !block->ignored &&
        !import_source(import, block->source, &block->piece.source, error))
        return false;
    uint64_t sent = block->piece.source == OLED_NONE
                        ? import->bytes->len
                        : import_source_at(import, block->piece.source)->bytes;
    g_autofree char *problem =
        line->numbers[COLUMN_FIRST]
            ? column_check(&log->first, line->numbers[COLUMN_FIRST], bytes->len, sent)
            : NULL;
    if (problem)
        return import_fail(import, number, error, "%s", problem);
    if (line->row.unpadded && log->survey.padded && !line->weak)
        return fail(log, number, "a byte has one digit here and two elsewhere", error);
    if (block->length >= 0 && block->len + bytes->len > (uint64_t)block->length)
        return fail(log, number, "there are more bytes than the log announces", error);

    block->len += block->last_row = bytes->len;
    if (block->ignored)
        return true;
    log->remarks |= line->row.remark;
    ImportSource *source =
        block->piece.source == OLED_NONE ? NULL : import_source_at(import, block->piece.source);
    if (source && !source->run_line &&
        (block->len > 2 || (block->len == 2 && line->row.surely_hex)))
        source->run_line = number;
    if (!block->started || block->piece.time != log->time) {
        block->piece.time = log->time;
        import_add(import, block->piece, NULL, 0);
    }
    block->started = true;
    import_extend(import, bytes->data, bytes->len);
    if (line->reply_len)
        import_add(import, (ImportPiece){log->time, .source = OLED_NONE, .dir = OLED_DISPLAY},
                   line->reply, line->reply_len);
    return !line->row.cut || import_cut_short(import, block->piece, 0, number,
                                              "the log has cut this line short", error);
}

static bool goes_on(const Block *block, const LogLine *line)
{
    return *block->label && (block->headed || block->last_row >= SHORTEST_WRAPPED ||
                             block->length > (int64_t)block->len || line->numbers[COLUMN_FIRST]);
}

static bool take_bare_row(Log *log, const LogLine *line, unsigned number, GError **error)
{
    const Block *block = &log->block;
    if (goes_on(block, line) || (block->headed && block->official))
        return add_row(log, line, number, error);
    if (log->survey.labelled && line->row.words == 1 && !line->row.surely_hex &&
        line->row.width != 2) {
        import_skip(log->import, number);
        return true;
    }
    if (log->survey.labelled > log->survey.bare / 8)
        return import_fail(
            log->import, number, error,
            "these bytes have no label, but the others do. Name their label or heading with --host "
            "or --display. If the line is a note, start it with #");
    if (!end_block(log, error))
        return false;
    start_block(log, line, number);
    return add_row(log, line, number, error);
}

/* One byte is enough behind a label, as in "RX: ACK (0x06)" and "write data=4601". */
static bool holds_bytes(const LogLine *line, const char *text)
{
    static GRegex *byte;
    const char *pattern = "(?<![\\w.:-])(?:0x[0-9a-f]{2}|0[0-9a-f]|\\d[a-f])(?![\\w.:-])|"
                          "\\b(?:data|buf|bytes|hex)=(?:0x)?(?:[0-9a-f]{2})+\\b|"
                          "^\\W*[a-z]+\\W+[0-9a-f]{2} +(?:ok|ack|nak|err)";
    return hex_has_run(text) || (line->kind == LOG_CHATTER && *line->label &&
                                 g_regex_match(import_regex(&byte, pattern), text, 0, NULL));
}

static bool skip_line(Log *log, const LogLine *line, unsigned number, GError **error)
{
    /* The end of the block will say better what is missing. */
    bool awaited = log->block.official && log->block.length > (int64_t)log->block.len;
    import_skip(log->import, number);
    return awaited || line->kind == LOG_ASIDE ||
           !holds_bytes(line, import_line(log->text, number)) ||
           import_doubt(log->import, number,
                        "this line seems to hold bytes, but they cannot be read", error);
}

static bool check_line(Log *log, const LogLine *line, unsigned number, GError **error)
{
    LogSurvey *survey = &log->survey;
    int shape = log_shape(survey, line);
    bool wrapped = !*line->label && log->block.last_row >= SHORTEST_WRAPPED;
    if (shape >= 0 && survey->usual_shape >= 0 && shape != survey->usual_shape && !wrapped &&
        !import_doubt(log->import, number, "this line is not laid out like the others", error))
        return false;
    if (!*line->port || has_port(log, line->port) ||
        g_hash_table_size(survey->ports) >= IMPORT_MAX_SOURCES)
        return true;
    g_hash_table_add(survey->ports, g_strdup(line->port));
    return choose_port(log, error);
}

static void take_time(Log *log, const LogLine *line)
{
    int clock = log->survey.clock_column;
    log->whole_times |= line->whole_time;
    if (line->stamp.kind)
        log->time = stamp_time(&log->survey.clock, &line->stamp);
    else if (clock >= 0 && line->numbers[clock])
        log->time = column_time(&log->survey.columns[clock], line->numbers[clock]);
}

static bool take_line(Log *log, unsigned number, GError **error)
{
    Import *import = log->import;
    const char *text = import_line(log->text, number);
    if (log_is_blank(text) || (log->survey.style.layout &&
                               layout_read_setting(log->survey.style.layout, text, &import->line)))
        return true;
    if (strcmp(text, "*") == 0 && log->first.rows)
        return import_fail(import, number, error,
                           "the dump leaves out repeated lines here; make it again with -v");
    g_auto(LogLine) line = log_line_read(text, &log->survey.style, log->bytes);
    if (line.kind == LOG_DAMAGED)
        return fail(log, number, line.problem, error);
    bool unfinished = log->block.line && line.kind != LOG_ASIDE &&
                      (!log->block.len || log->block.length > (int64_t)log->block.len);
    if (line.kind == LOG_CHATTER || line.kind == LOG_ASIDE ||
        (line.weak && (unfinished || import->sources->len >= IMPORT_MAX_SOURCES / 2)))
        return skip_line(log, &line, number, error) && (unfinished || end_block(log, error));
    if (!check_line(log, &line, number, error))
        return false;
    take_time(log, &line);
    if (!*line.label && !line.official)
        return line.kind == LOG_HEADING || take_bare_row(log, &line, number, error);
    if (!end_block(log, error))
        return false;
    start_block(log, &line, number);
    return line.kind == LOG_HEADING || add_row(log, &line, number, error);
}

static void report(Log *log)
{
    static const char *const places[] = {"at the start of", "before the bytes of", "at the end of"};
    const LogSurvey *survey = &log->survey;
    Import *import = log->import;
    stamp_report(&survey->clock, import);
    if (log->whole_times)
        import_notice(import, "the times are taken for milliseconds");
    for (int i = 0; i < COLUMN_COUNT; i++) {
        const Column *column = i == COLUMN_FIRST ? &log->first : &survey->columns[i];
        if (i == survey->clock_column)
            import_notice(import, "the number %s each line is taken for a time in milliseconds",
                          places[i]);
        else if (column->rows && (i != COLUMN_LAST || !survey->clock.count))
            import_notice(import, "the number %s each line is taken for %s, and left out",
                          places[i], column_meaning(column));
    }
    if (log->remarks)
        import_notice(import, "the text after the bytes is left out");
}

static bool read_log(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    g_autoptr(GHashTable) calls = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    Log log = {import, text, bytes, .calls = calls, .block.length = -1, .time = OLED_NO_TIME};
    bool read = log_survey(&log.survey, import, text, error) && choose_port(&log, error);
    for (unsigned number = 1; read && number <= text->lines->len; number++) {
        import_at_line(import, number, text->lines->len);
        read = take_line(&log, number, error);
    }
    report(&log);
    if (has_port(&log, import->given.port))
        import->given.port = NULL; /* it names no wire */
    read = read && end_block(&log, error);
    log_survey_clear(&log.survey);
    return read;
}

const ImportFormat import_log = {"log", weigh, read_log};
