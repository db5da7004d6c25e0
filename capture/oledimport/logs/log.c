/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Logs of hex: lines of bytes behind a time, a label, both or neither, and blocks of such lines
 * under a heading. A first pass finds how the log writes things, and a second takes the bytes. */
#include "oledimport/formats.h"

#include "oledimport/logs/line.h"
#include "oledimport/logs/numbering.h"

#include <string.h>

/* A row shorter than this was not wrapped, so the next line does not go on with it. */
#define SHORTEST_WRAPPED 8
/* So many bytes without a letter or a leading 0 are unlikely to be hex. */
#define DECIMAL_DOUBT 4
/* With more labelled lines of text than this for each byte, the bytes are likely chance. */
#define TEXT_DOUBT 3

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
    LogStyle style;
    StampClock clock;
    Numbering numbering;
    LeadingCounts counts;
    GHashTable *ports; /* those with bytes */
    GHashTable *calls; /* ids to ports */
    bool by_port;      /* the ports are the wires */

    unsigned labelled, bare, numbered, unnumbered, stamped, prompted, words;
    unsigned worded; /* lines with a label, and then text */
    size_t found;    /* bytes */
    bool padded, surely_hex, only_bits;

    Block block;
    int64_t time; /* the last that the log gave */
} Log;

static bool is_blank(const char *line)
{
    return !*line || *line == '#' || g_str_has_prefix(line, "//") || strcmp(line, "--") == 0;
}

static unsigned weigh(const char *text)
{
    if (layout_of(text))
        return IMPORT_SURE;
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    LogStyle style = {&(ImportOptions){0}, .hex.loose = true};
    g_auto(LogLine) line = log_line_read(text, &style, bytes);
    return line.kind == LOG_BYTES && !line.weak && (*line.label || line.stamp.kind);
}

/* What decides how lines are read. */
static void survey_style(Log *log, const LogLine *line)
{
    log->stamped += line->stamp.kind != STAMP_NONE;
    log->prompted += line->prompt;
    if (line->kind != LOG_BYTES)
        return;
    log->style.colons |= line->row.colons;
    log->style.hex.columned |= line->row.columned;
    log->style.hex.literals |= line->literal && *line->label && !line->weak;
    if (!line->weak)
        leading_counts_add(&log->counts, line->number, log->bytes,
                           line->row.width == 1 && line->row.padded);
    else if (line->row.words > 1 && g_hash_table_size(log->style.labels) < IMPORT_MAX_SOURCES)
        g_hash_table_add(log->style.labels, g_strdup(line->label));
    log->numbered += line->lead == HEX_NUMBER && !line->weak;
    log->unnumbered += line->lead == HEX_NO_NUMBER && !line->weak;
}

static void survey_content(Log *log, const LogLine *line)
{
    log->worded += line->kind == LOG_CHATTER && *line->label;
    if (line->kind == LOG_CHATTER || line->kind == LOG_ASIDE)
        return;
    stamp_survey(&log->clock, &line->stamp);
    if (*line->port && g_hash_table_size(log->ports) < IMPORT_MAX_SOURCES)
        g_hash_table_add(log->ports, g_strdup(line->port));
    log->labelled += *line->label && !line->weak;
    if (line->kind != LOG_BYTES || line->weak)
        return;
    log->bare += !*line->label;
    log->words += line->row.words;
    log->found += log->bytes->len;
    log->padded |= line->row.padded;
    log->surely_hex |= line->row.surely_hex;
    for (unsigned i = 0; i < log->bytes->len; i++)
        log->only_bits &= log->bytes->data[i] <= 1 && line->row.unpadded;
}

static void survey(Log *log, void (*look)(Log *, const LogLine *))
{
    for (unsigned number = 1; number <= log->text->lines->len; number++) {
        const char *text = import_line(log->text, number);
        if (is_blank(text))
            continue;
        g_auto(LogLine) line = log_line_read(text, &log->style, log->bytes);
        look(log, &line);
    }
}

static void find_style(Log *log)
{
    LogStyle *style = &log->style;
    for (unsigned number = 1; !style->layout && number <= log->text->lines->len; number++) {
        const char *text = import_line(log->text, number);
        style->layout = layout_of(text);
        style->hex.dotted = !style->layout && (style->hex.dotted || hex_is_dotted(text));
    }
    unsigned flags = style->layout ? style->layout->flags : 0;
    style->hex.literals = flags & LAYOUT_LITERALS;
    log->clock.unpad = flags & LAYOUT_PADDED;
    log->import->recut = !(flags & LAYOUT_RECORDS);
    survey(log, survey_style);
    style->numbered = log->numbered > log->unnumbered;
    style->counted = leading_counts_are_lengths(&log->counts);
    style->prompted = log->prompted == log->stamped;
    survey(log, survey_content);
}

static bool has_port(const Log *log, const char *name)
{
    return name && g_hash_table_contains(log->ports, name);
}

static bool choose_port(Log *log, GError **error)
{
    const ImportOptions *given = &log->import->given;
    log->by_port = has_port(log, given->host) || has_port(log, given->display);
    if (log->by_port || has_port(log, given->port) ||
        g_hash_table_size(log->ports) < (given->port ? 1U : 2U))
        return true;
    g_autofree char **names = (char **)g_hash_table_get_keys_as_array(log->ports, NULL);
    g_autofree char *list = g_strjoinv(", ", names);
    return oled_fail(error,
                     "%s has the ports %.200s; name the display's with --port, or with --host and "
                     "--display those that each heard one wire",
                     log->import->path, list);
}

static bool fail(const Log *log, unsigned number, const char *problem, GError **error)
{
    const Layout *layout = log->style.layout;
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
    const char *cure = block.official && log->style.layout ? log->style.layout->cure : NULL;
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
        line->number ? numbering_check(&log->numbering, line->number, bytes->len, sent) : NULL;
    if (problem)
        return import_fail(import, number, error, "%s", problem);
    if (line->row.unpadded && log->padded && !line->weak)
        return fail(log, number, "a byte has one digit here and two elsewhere", error);
    if (block->length >= 0 && block->len + bytes->len > (uint64_t)block->length)
        return fail(log, number, "there are more bytes than the log announces", error);

    block->len += block->last_row = bytes->len;
    if (block->ignored)
        return true;
    if (!block->started || block->piece.time != log->time) {
        block->piece.time = log->time;
        import_add(import, block->piece, NULL, 0);
    }
    block->started = true;
    import_extend(import, bytes->data, bytes->len);
    return !line->row.cut || import_cut_short(import, block->piece, 0, number,
                                              "the log has cut this line short", error);
}

static bool goes_on(const Block *block, const LogLine *line)
{
    return *block->label && (block->headed || block->last_row >= SHORTEST_WRAPPED ||
                             block->length > (int64_t)block->len || line->number);
}

static bool take_bare_row(Log *log, const LogLine *line, unsigned number, GError **error)
{
    const Block *block = &log->block;
    if (goes_on(block, line) || (block->headed && block->official))
        return add_row(log, line, number, error);
    if (log->labelled && line->row.words == 1 && !line->row.surely_hex && line->row.width != 2) {
        import_skip(log->import, number);
        return true;
    }
    if (log->labelled > log->bare / 8)
        return import_fail(
            log->import, number, error,
            "these bytes have no label, as the others do; name their label or heading "
            "with --host or --display, or if they are a note, start it with #");
    if (!end_block(log, error))
        return false;
    start_block(log, line, number);
    return add_row(log, line, number, error);
}

static bool take_line(Log *log, unsigned number, GError **error)
{
    Import *import = log->import;
    const char *text = import_line(log->text, number);
    if (is_blank(text) ||
        (log->style.layout && layout_read_setting(log->style.layout, text, &import->line)))
        return true;
    if (strcmp(text, "*") == 0 && log->numbering.rows)
        return import_fail(import, number, error,
                           "the dump leaves out repeated lines here; make it again with -v");
    g_auto(LogLine) line = log_line_read(text, &log->style, log->bytes);
    if (line.kind == LOG_DAMAGED)
        return fail(log, number, line.problem, error);
    bool unfinished = log->block.line && line.kind != LOG_ASIDE &&
                      (!log->block.len || log->block.length > (int64_t)log->block.len);
    if (line.kind == LOG_CHATTER || line.kind == LOG_ASIDE ||
        (line.weak && (unfinished || import->sources->len >= IMPORT_MAX_SOURCES / 2))) {
        import_skip(import, number);
        return unfinished || end_block(log, error);
    }
    if (line.stamp.kind)
        log->time = stamp_time(&log->clock, &line.stamp);
    if (!*line.label && !line.official)
        return line.kind == LOG_HEADING || take_bare_row(log, &line, number, error);
    if (!end_block(log, error))
        return false;
    start_block(log, &line, number);
    return line.kind == LOG_HEADING || add_row(log, &line, number, error);
}

static void report(Log *log)
{
    Import *import = log->import;
    if (log->style.layout)
        import_notice(import, "it is taken for a log of %s", log->style.layout->name);
    if (!log->surely_hex && log->words >= DECIMAL_DOUBT)
        import_notice(import, "the bytes are read as hex, although they could all be decimal");
    stamp_report(&log->clock, import);
    numbering_report(&log->numbering, &log->counts, import);
}

static bool read_log(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    g_autoptr(GHashTable) ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) calls = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_autoptr(GHashTable) labels = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Log log = {import,
               text,
               bytes,
               {&import->given, .hex.loose = true, .labels = labels},
               .ports = ports,
               .calls = calls,
               .only_bits = true,
               .block.length = -1,
               .time = OLED_NO_TIME};
    find_style(&log);
    if (log.only_bits && log.words >= DECIMAL_DOUBT)
        return oled_fail(error,
                         "%s holds only the levels 0 and 1; export the decoded bytes, or each "
                         "edge with its time",
                         import->path);
    if (log.found && log.worded > TEXT_DOUBT * log.found)
        return oled_fail(error,
                         "%s has text behind most of its labels, so the rest may be text too; log "
                         "the bytes in hex, or start those lines with #",
                         import->path);
    if (!choose_port(&log, error))
        return false;
    for (unsigned number = 1; number <= text->lines->len; number++)
        if (!take_line(&log, number, error))
            return false;
    report(&log);
    if (has_port(&log, import->given.port))
        import->given.port = NULL; /* it names no wire */
    return end_block(&log, error);
}

const ImportFormat import_log = {"log", weigh, read_log};
