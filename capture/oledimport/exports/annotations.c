/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Exports of sigrok's UART decoder:
 *   uart-1: 55                              sigrok-cli, perhaps with sample numbers in front
 *   10104-10937 UART: TX: 55                PulseView
 *   Id,Time[ns],1:UART: RX/TX               DSView, whose rows follow
 * The values do not say which format they are in, so a first pass finds the one that fits all. */
#include "oledimport/formats.h"

#include "oledimport/exports/annotation.h"
#include "oledimport/exports/buses.h"
#include "oledimport/text/csv.h"
#include "oledimport/text/labels.h"

#include "oledimport/text/text.h"

#include <string.h>

#define MAX_COLUMNS 64
#define MAX_NANOSECONDS 1e18
#define DATA_BITS 8

typedef struct {
    const char *source;
    const char *text;
    bool has_row;      /* so bits are told from bytes */
    double start, end; /* in samples; 0 if unknown */
    int64_t time;
    unsigned line;
} Annotation;

typedef struct AnnotationReader {
    Import *import;
    bool (*take)(struct AnnotationReader *reader, const Annotation *annotation, GError **error);
    char *foreign; /* the first decoder that is no UART */
    bool surveying;

    unsigned radixes;
    unsigned values, lone_bits; /* a lone 0 or 1 is not counted as a value */
    unsigned misfit;            /* the line at which no format was left */
    bool drops_bits;

    uint32_t last[IMPORT_MAX_SOURCES];
    double last_end[IMPORT_MAX_SOURCES];
} AnnotationReader;

static GMatchInfo *match_line(const char *line)
{
    static GRegex *annotation;
    return import_match_start(import_regex(&annotation,
                                           "^(?:(?<start>\\d{1,15})-(?<end>\\d{1,15}) +)?"
                                           "(?<decoder>(?(<start>)[^:]{1,40}|[a-z]\\w*-\\d+)):"
                                           "(?: (?<wire>[rt]x)[ -]?(?<row>[a-z_ -]*):)?(?: +|$)"),
                              line);
}

static bool is_table_heading(const char *line)
{
    static GRegex *heading;
    return import_span(import_regex(&heading, "^\"?id\\W+time ?\\[ns\\]"), line) > 0;
}

static unsigned weigh(const char *line)
{
    static GRegex *known;
    if (is_table_heading(line) || sigrok_is_bus_line(line))
        return IMPORT_SURE;
    return import_span(import_regex(&known,
                                    "^(?:(?:uart|i2c|spi|can)-\\d+:(?!(?: [0-9a-f]{2}){2})|"
                                    "\\d+-\\d+ +(?:(?:uart|i2c|i²c|spi|can)\\b|[^:]+: [rt]x:))"),
                       line)
               ? 3
               : 0;
}

static bool is_lone_bit(const Annotation *annotation)
{
    return !annotation->has_row && (*annotation->text | 1) == '1' && !annotation->text[1];
}

static bool survey(AnnotationReader *reader, const Annotation *annotation, GError **error)
{
    (void)error;
    if (annotation_kind(annotation->text) != ANNOTATION_VALUE)
        return true;
    if (is_lone_bit(annotation)) {
        reader->lone_bits++;
        return true;
    }
    reader->values++;
    reader->radixes &= annotation_radixes(annotation->text);
    if (!reader->radixes && !reader->misfit)
        reader->misfit = annotation->line;
    if (annotation->end > annotation->start)
        reader->import->samples_per_bit = (annotation->end - annotation->start) / DATA_BITS;
    return true;
}

static bool add(AnnotationReader *reader, const Annotation *annotation, GError **error)
{
    Import *import = reader->import;
    if (annotation_kind(annotation->text) == ANNOTATION_FRAMING ||
        (reader->drops_bits && is_lone_bit(annotation)))
        return true;
    ImportPiece piece = {.time = annotation->time};
    unsigned known = import->sources->len;
    ImportSource source = {(char *)annotation->source, .dir = label_direction(annotation->source)};
    if (!import_source(import, source, &piece.source, error))
        return false;
    double after = annotation->start - reader->last_end[piece.source];
    double bit = import->samples_per_bit;
    if (piece.source == known || after > 2 * bit || after < -DATA_BITS * bit)
        reader->last[piece.source] = OLED_NONE;
    reader->last_end[piece.source] = annotation->end;
    annotation_add(import, piece, annotation->text, reader->radixes, &reader->last[piece.source]);
    return true;
}

static void pass_over(AnnotationReader *reader, const char *decoder, unsigned number)
{
    if (!reader->foreign && decoder)
        reader->foreign = g_strdup(decoder);
    if (!reader->surveying)
        import_skip(reader->import, number);
}

static bool take_line(AnnotationReader *reader, const char *line, unsigned number, GError **error)
{
    g_autoptr(GMatchInfo) match = match_line(line);
    g_autofree char *decoder = match ? import_group(match, "decoder") : NULL;
    g_autofree char *wire = match ? import_group(match, "wire") : NULL;
    if (!decoder || (!wire && !import_find(decoder, "uart"))) {
        pass_over(reader, decoder, number);
        return true;
    }
    g_autofree char *row = import_group(match, "row");
    if (row && (import_find(row, "bit") || import_find(row, "packet")))
        return true;
    g_autofree char *start = import_group(match, "start");
    g_autofree char *end = import_group(match, "end");
    g_autofree char *both = g_strconcat(decoder, " ", wire, NULL);
    int at;
    g_match_info_fetch_pos(match, 0, NULL, &at);
    Annotation annotation = {decoder, line + at, wire != NULL, .time = OLED_NO_TIME,
                             .line = number};
    if (wire)
        annotation.source = g_ascii_strcasecmp(decoder, "uart") == 0 ? wire : both;
    if (start && end) {
        annotation.start = g_ascii_strtod(start, NULL);
        annotation.end = g_ascii_strtod(end, NULL);
        annotation.time = (int64_t)annotation.end;
    }
    return reader->take(reader, &annotation, error);
}

static bool take_row(AnnotationReader *reader, char **titles, char separator, const char *line,
                     unsigned number, GError **error)
{
    int columns = (int)g_strv_length(titles);
    g_auto(GStrv) cells = csv_split(line, separator, columns);
    char *end = NULL;
    double nanoseconds = cells[1] ? g_ascii_strtod(g_strdelimit(cells[1], ",", '.'), &end) : 0;
    if (!end || end == cells[1] || *end || !(nanoseconds >= 0 && nanoseconds < MAX_NANOSECONDS))
        return import_fail(reader->import, number, error,
                           "the second cell is not a time in nanoseconds");
    for (int i = 2; cells[i]; i++) {
        Annotation annotation = {titles[i], cells[i], true, .time = (int64_t)nanoseconds,
                                 .line = number};
        if (!import_find(titles[i], "uart"))
            reader->foreign = reader->foreign ? reader->foreign : g_strdup(titles[i]);
        else if (!*cells[i] && columns == 3)
            return import_fail(reader->import, number, error,
                               "this row has no value; set the UART decoder's data format to hex");
        else if (!import_find(titles[i], "bits") && *cells[i] &&
                 !reader->take(reader, &annotation, error))
            return false;
    }
    return true;
}

static bool walk(AnnotationReader *reader, const ImportText *text, GError **error)
{
    g_auto(GStrv) titles = NULL;
    char separator = 0;
    for (unsigned number = 1; number <= text->lines->len; number++) {
        import_at_line(reader->import, number, text->lines->len);
        const char *line = import_line(text, number);
        if (!*line || *line == '#')
            continue;
        if (is_table_heading(line)) {
            g_strfreev(titles);
            separator = csv_separator(line);
            titles = csv_split(line, separator, MAX_COLUMNS);
        } else if (titles && titles[1] && g_ascii_isdigit(line[*line == '"'])) {
            if (!take_row(reader, titles, separator, line, number, error))
                return false;
        } else if (!take_line(reader, line, number, error)) {
            return false;
        }
    }
    return true;
}

/* sigrok-cli prints each byte's bits too, as lone digits. */
static bool choose_radix(AnnotationReader *reader, GError **error)
{
    Import *import = reader->import;
    static const char cure[] = "set the UART decoder's data format to hex, and export again";
    if (reader->misfit)
        return import_fail(import, reader->misfit, error,
                           "this byte is not written like those before it; %s", cure);
    if (!reader->values && reader->foreign)
        return oled_fail(error,
                         "%s is an export of the decoder \"%.40s\"; export the data of the UART, "
                         "I2C or SPI decoder",
                         import->path, reader->foreign);
    if (reader->radixes & RADIX_DECIMAL && reader->radixes & RADIX_HEX) {
        import_notice(import, "the bytes are read as hex, although they could all be decimal");
        reader->radixes = RADIX_HEX;
    }
    bool may_be_bytes = reader->radixes & (RADIX_ASCII | RADIX_DECIMAL);
    reader->drops_bits = !may_be_bytes || reader->lone_bits == DATA_BITS * reader->values;
    bool mixed = !reader->drops_bits && reader->lone_bits >= DATA_BITS * reader->values;
    if (mixed || (reader->radixes & (reader->radixes - 1)))
        return oled_fail(error, "%s has values that can be read in several ways; %s", import->path,
                         cure);
    return true;
}

/* A UART is what an export with both is read for, unless the user says otherwise. */
static bool is_of_bus(const Import *import, const ImportText *text)
{
    bool bus = false;
    for (unsigned number = 1; number <= text->lines->len && import->given.bus != IMPORT_UART;
         number++) {
        const char *line = import_line(text, number);
        if (!import->given.bus && import_find(line, "uart"))
            return false;
        bus =
            bus || sigrok_is_bus_line(line) || (is_table_heading(line) && import_find(line, "spi"));
    }
    return bus;
}

static bool read_annotations(Import *import, const ImportText *text, GError **error)
{
    if (is_of_bus(import, text))
        return sigrok_read_bus(import, text, error);
    g_autofree AnnotationReader *reader = g_new0(AnnotationReader, 1);
    reader->import = import;
    reader->take = survey;
    reader->surveying = true;
    reader->radixes = 2 * RADIX_BINARY - 1;
    bool read = walk(reader, text, error) && choose_radix(reader, error);
    reader->take = add;
    reader->surveying = false;
    read = read && walk(reader, text, error);
    g_free(reader->foreign);
    import->recut = true;
    import_sort(import);
    return read;
}

const ImportFormat import_annotations = {"annotations", weigh, read_annotations};
