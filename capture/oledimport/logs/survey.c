/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/survey.h"

#include <string.h>

#define SURVEYED 2000 /* lines, at each end */
/* So many bytes without a letter or a leading 0 are unlikely to be hex. */
#define DECIMAL_DOUBT 4
/* With more labelled lines of text than this for each byte, the bytes are likely chance. */
#define TEXT_DOUBT 3
/* Rises that make a counter of a row's first word. Random bytes rise n times in a row once in
 * (n + 1)! tries, so it takes more if the word is written like a byte. */
#define RISES_OF_A_NUMBER 2
#define RISES_BY_ONE 4
#define RISES_OF_A_BYTE 8
/* A shape is the usual one if at least so many lines have it for each that does not. */
#define USUAL 4

enum { HAS_TIME = 1, HAS_NUMBER = 2, HAS_PREFIX = 4, IS_OFFICIAL = 8, SHAPES = 16 };

typedef struct {
    LogSurvey *survey;
    GByteArray *bytes;
    Column first, second, last; /* words of the rows, if they were numbers */
    unsigned rows, numbered, unnumbered, stamped, prompted, words;
    unsigned wide;              /* rows whose first word is not written like the bytes after it */
    unsigned unlike;            /* rows whose first word, as a byte, is no count of the others */
    unsigned counted;           /* rows whose first byte counts the others */
    unsigned worded;            /* lines with a label, and then text */
    size_t found;               /* bytes */
    unsigned shapes[2][SHAPES]; /* of the lines without a label, and with one */
    bool surely_hex, only_bits;
} Tally;

static unsigned next_line(const ImportText *text, unsigned number)
{
    return number == SURVEYED ? MAX(text->lines->len - SURVEYED, SURVEYED) + 1 : number + 1;
}

static int shape_of(const LogLine *line)
{
    bool numbered = line->numbers[COLUMN_BEFORE] || line->numbers[COLUMN_LAST];
    return line->official ? IS_OFFICIAL
                          : (line->stamp.kind ? HAS_TIME : 0) | (numbered ? HAS_NUMBER : 0) |
                                (line->row.marked ? HAS_PREFIX : 0);
}

int log_shape(const LogSurvey *survey, const LogLine *line)
{
    bool labelled = *line->label || line->official;
    return line->kind == LOG_BYTES && !line->weak && labelled == (survey->labelled > 0)
               ? shape_of(line)
               : -1;
}

static void tally_first_words(Tally *tally, const LogLine *line)
{
    const char *second;
    bool is_byte = !line->numbers[COLUMN_FIRST] && line->row.width <= 2;
    size_t first_len = line->numbers[COLUMN_FIRST] ? 0 : (line->row.width + 1) / 2;
    size_t len = tally->bytes->len - MIN(first_len, tally->bytes->len);
    hex_lead(line->row_start, &second);
    tally->rows++;
    tally->numbered += line->lead == HEX_NUMBER;
    tally->unnumbered += line->lead == HEX_NO_NUMBER;
    if (!len)
        return;
    g_autofree char *first =
        g_strndup(line->row_start, strspn(line->row_start, "0123456789abcdefABCDEFx"));
    column_add(&tally->first, first, len);
    column_add(&tally->second, second, len);
    tally->wide += !is_byte;
    tally->counted += is_byte && tally->bytes->data[0] == len;
    tally->unlike +=
        !is_byte || tally->bytes->data[0] != len || (line->row.width == 1 && line->row.padded);
}

/* What decides how lines are read. */
static void tally_style(Tally *tally, const LogLine *line)
{
    LogStyle *style = &tally->survey->style;
    tally->stamped += line->stamp.kind != STAMP_NONE;
    tally->prompted += line->prompt;
    if (line->kind != LOG_BYTES)
        return;
    style->colons |= line->row.colons;
    style->hex.columned |= line->row.columned;
    style->hex.literals |= line->literal && *line->label && !line->weak;
    if (line->weak && line->row.words > 1)
        g_hash_table_add(style->labels, g_strdup(line->label));
    if (!line->weak && line->row_start)
        tally_first_words(tally, line);
}

static void tally_content(Tally *tally, const LogLine *line)
{
    LogSurvey *survey = tally->survey;
    tally->worded += line->kind == LOG_CHATTER && *line->label;
    if (line->kind == LOG_CHATTER || line->kind == LOG_ASIDE)
        return;
    stamp_survey(&survey->clock, &line->stamp);
    if (*line->port)
        g_hash_table_add(survey->ports, g_strdup(line->port));
    survey->labelled += *line->label && !line->weak;
    for (int i = 0; i < COLUMN_COUNT; i++)
        if (line->numbers[i] && (line->kind == LOG_BYTES || *line->label))
            column_add(&survey->columns[i], line->numbers[i], tally->bytes->len);
    if (line->kind != LOG_BYTES || line->weak)
        return;
    tally->shapes[*line->label || line->official][shape_of(line)]++;
    survey->bare += !*line->label;
    survey->padded |= line->row.padded;
    tally->words += line->row.words;
    tally->found += tally->bytes->len;
    tally->surely_hex |= line->row.surely_hex;
    for (unsigned i = 0; i < tally->bytes->len; i++)
        tally->only_bits &= tally->bytes->data[i] <= 1 && line->row.unpadded;
}

static void read_lines(Tally *tally, const ImportText *text, void (*look)(Tally *, const LogLine *))
{
    for (unsigned number = 1; number <= text->lines->len; number = next_line(text, number)) {
        if (log_is_blank(import_line(text, number)))
            continue;
        g_auto(LogLine) line =
            log_line_read(import_line(text, number), &tally->survey->style, tally->bytes);
        look(tally, &line);
    }
}

/* What shows without reading a line. */
static void find_layout(Tally *tally, const ImportText *text)
{
    LogStyle *style = &tally->survey->style;
    style->pattern = style->given->pattern;
    for (unsigned number = 1; !style->pattern && number <= text->lines->len;
         number = next_line(text, number)) {
        const char *line = import_line(text, number);
        style->layout = layout_of(line);
        style->pattern = style->layout ? layout_regex(style->layout) : NULL;
        style->hex.dotted = !style->layout && (style->hex.dotted || hex_is_dotted(line));
        if (log_last_number(line))
            column_add(&tally->last, log_last_number(line), 0);
    }
    style->last_is_number = !style->pattern && column_rises(&tally->last, RISES_OF_A_NUMBER);
}

static bool first_word_rises(const Tally *tally)
{
    const Column *first = &tally->first;
    unsigned times = first->ones == first->rises ? RISES_BY_ONE : RISES_OF_A_BYTE;
    if (tally->wide == first->rows)
        times = CLAMP(first->rows, 2, RISES_OF_A_NUMBER + 1) - 1;
    /* If the second word rises as well, these are rows of a test pattern. */
    return column_rises(first, times) && 2 * first->rises >= first->rows &&
           (tally->second.falls || tally->second.rises < first->rises);
}

static void find_numbers(Tally *tally, Import *import)
{
    LogStyle *style = &tally->survey->style;
    bool on_all_rows = tally->first.rows == tally->rows && !style->layout;
    bool is_length = column_is_length(&tally->first);
    style->numbered = tally->numbered > tally->unnumbered;
    style->first_is_number =
        on_all_rows && (is_length ? tally->unlike > 0 : first_word_rises(tally));
    if (tally->counted == tally->rows && tally->first.varied_rows && tally->rows > 2 &&
        !style->first_is_number)
        import_notice(import, "each line's first byte counts the others, and is kept as traffic. "
                              "If the log added that length, write it as len=N");
}

static void conclude(Tally *tally)
{
    LogSurvey *survey = tally->survey;
    const unsigned *shapes = tally->shapes[survey->labelled > 0];
    unsigned lines = 0;
    for (int i = 0; i < SHAPES; i++)
        lines += shapes[i];
    for (int i = 0; i < SHAPES; i++)
        if (shapes[i] && shapes[i] >= USUAL * MAX(lines - shapes[i], 1))
            survey->usual_shape = i;
    for (int i = COLUMN_COUNT; !survey->clock.count && i-- > 0;)
        if (column_is_clock(&survey->columns[i]))
            survey->clock_column = i;
}

bool log_survey(LogSurvey *survey, Import *import, const ImportText *text, GError **error)
{
    *survey = (LogSurvey){{&import->given, .hex.loose = true,
                           .labels = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)},
                          .clock_column = -1,
                          .usual_shape = -1,
                          .ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    Tally tally = {survey, bytes, .only_bits = true};
    LogStyle *style = &survey->style;
    find_layout(&tally, text);
    if (style->layout && style->layout->refusal)
        return oled_fail(error, "%s: %s", import->path, style->layout->refusal);
    unsigned flags = style->layout ? style->layout->flags : 0;
    style->hex.literals = flags & LAYOUT_LITERALS;
    survey->clock.unpad = flags & LAYOUT_PADDED;
    import->recut = !(flags & LAYOUT_RECORDS);
    read_lines(&tally, text, tally_style);
    find_numbers(&tally, import);
    style->prompted = tally.prompted == tally.stamped;
    read_lines(&tally, text, tally_content);
    conclude(&tally);

    if (tally.only_bits && tally.words >= DECIMAL_DOUBT)
        return oled_fail(error,
                         "%s holds only the levels 0 and 1; export the decoded bytes, or each "
                         "edge with its time",
                         import->path);
    if (tally.found && tally.worded > TEXT_DOUBT * tally.found)
        return oled_fail(error,
                         "%s has text after most of its labels, so the rest may be text too. Log "
                         "the bytes in hex, or start those lines with #",
                         import->path);
    if (style->layout)
        import_notice(import, "it is taken for a log of %s", style->layout->name);
    if (!tally.surely_hex && tally.words >= DECIMAL_DOUBT)
        import_notice(import, "the bytes are read as hex, although they could all be decimal");
    return true;
}

void log_survey_clear(LogSurvey *survey)
{
    g_hash_table_unref(survey->ports);
    g_hash_table_unref(survey->style.labels);
}
