/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The CSV that Saleae's Async Serial analyser exports:
 *   Time [s],Value,Parity Error,Framing Error               one analyser
 *   Time [s],Analyzer Name,Decoded Protocol Result          Logic 1, several
 *   name,type,start_time,duration,data[,error]              Logic 2's data table */
#include "oledimport/formats.h"

#include "oledimport/exports/buses.h"
#include "oledimport/text/csv.h"
#include "oledimport/text/hex.h"
#include "oledimport/text/labels.h"
#include "oledimport/text/stamp.h"

#include <string.h>

#define MAX_CELLS 64

enum { TIME, VALUE, NAME, TYPE, PARITY, FRAMING, ERROR, COLUMNS };

typedef enum { RADIX_UNCLEAR, RADIX_DECIMAL, RADIX_ASCII } Radix;

typedef struct {
    char separator;
    int places[COLUMNS]; /* -1 if absent */
    Radix radix;         /* of values that do not state theirs */
    const char *bus;     /* if it is not a UART's */
    bool escapes;        /* a byte that cannot be printed is written as a number */
} Table;

static const char *bus_with_column(const char *title)
{
    static const struct {
        const char *title, *bus;
    } columns[] = {{"ack/nak", "I2C"}, {"ack", "I2C"},  {"read/write", "I2C"}, {"address", "I2C"},
                   {"mosi", "SPI"},    {"miso", "SPI"}, {"identifier", "CAN"}, {"pid", "USB"}};
    for (size_t i = 0; i < G_N_ELEMENTS(columns); i++)
        if (g_ascii_strcasecmp(title, columns[i].title) == 0)
            return columns[i].bus;
    return NULL;
}

static bool read_heading(const char *line, Table *table)
{
    static const struct {
        const char *title;
        int column;
    } titles[] = {{"time [s]", TIME},
                  {"time[s]", TIME},
                  {"start_time", TIME},
                  {"value", VALUE},
                  {"data", VALUE},
                  {"decoded protocol result", VALUE},
                  {"name", NAME},
                  {"analyzer name", NAME},
                  {"type", TYPE},
                  {"parity error", PARITY},
                  {"framing error", FRAMING},
                  {"error", ERROR}};
    if (!csv_separator(line))
        return false;
    *table = (Table){csv_separator(line), {-1, -1, -1, -1, -1, -1, -1}, .radix = RADIX_UNCLEAR};
    g_auto(GStrv) cells = csv_split(line, table->separator, MAX_CELLS);
    for (int place = 0; cells[place]; place++) {
        table->bus = table->bus ? table->bus : bus_with_column(cells[place]);
        for (size_t i = 0; i < G_N_ELEMENTS(titles); i++)
            if (g_ascii_strcasecmp(cells[place], titles[i].title) == 0)
                table->places[titles[i].column] = place;
    }
    return table->places[TIME] >= 0 && (table->places[VALUE] >= 0 || table->bus);
}

static unsigned weigh(const char *line)
{
    Table table;
    return read_heading(line, &table) ? IMPORT_SURE : 0;
}

static const char *cell_of(const Table *table, char **cells, int column)
{
    int place = table->places[column];
    return place >= 0 && (unsigned)place < g_strv_length(cells) ? cells[place] : "";
}

/* A lone digit may be a number or a character; the other values of the file must say which. */
static Radix find_radix(Table *table, const ImportText *text, unsigned first)
{
    bool number_seen = false;
    bool character_seen = false;
    for (unsigned number = first; number <= text->lines->len; number++) {
        g_autofree char *row = csv_row(text, &number);
        g_auto(GStrv) cells = csv_split(row, table->separator, MAX_CELLS);
        const char *value = cell_of(table, cells, VALUE);
        table->escapes |= (*value == '\'' && value[1]) || g_str_has_prefix(value, "\\x");
        if (value[strspn(value, "0123456789")])
            character_seen |= !value[1] || strchr("\\'", *value);
        else
            number_seen |= strlen(value) > 1;
    }
    if (number_seen == character_seen)
        return RADIX_UNCLEAR;
    return number_seen ? RADIX_DECIMAL : RADIX_ASCII;
}

/* Logic 1 writes an unprintable byte as '6', in decimal; Logic 2 as \x06. */
static bool read_character(const char *text, guint64 *value)
{
    static const OledName names[] = {{',', "COMMA"}, {' ', "' '"},  {'\r', "\\r"},
                                     {'\n', "\\n"},  {'\t', "\\t"}, {0, "\\0"}};
    static GRegex *escape;
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        *value = names[i].value;
        if (strcmp(text, names[i].name) == 0)
            return true;
    }
    g_auto(GStrv) parts =
        import_match(import_regex(&escape, "^(?:'(\\d+)'|\\\\x([0-9a-f]{2}))$"), text);
    if (parts)
        return g_ascii_string_to_unsigned(*parts[1] ? parts[1] : parts[2], *parts[1] ? 10 : 16, 0,
                                          255, value, NULL);
    *value = (uint8_t)*text;
    return (g_ascii_isprint(text[0]) || g_ascii_isspace(text[0])) && !text[1];
}

static bool read_value(const Table *table, const char *text, uint8_t *byte)
{
    static GRegex *number;
    g_auto(GStrv) parts = import_match(
        import_regex(&number, "(?:^|\\()0(?:x([0-9a-f]+)|b *([01][01 ]*))(?:$|[) ])"), text);
    guint64 value = 0;
    bool valid = false;
    if (parts && *parts[1]) {
        valid = g_ascii_string_to_unsigned(parts[1], 16, 0, 255, &value, NULL);
    } else if (parts) {
        for (const char *bit = parts[2]; *bit && value < 256; bit++)
            value = *bit == ' ' ? value : 2 * value + (*bit == '1');
        valid = value < 256;
    } else if (table->radix == RADIX_ASCII) {
        valid = read_character(text, &value);
    } else if (table->radix == RADIX_DECIMAL) {
        valid = g_ascii_string_to_unsigned(text, 10, 0, 255, &value, NULL);
    }
    *byte = (uint8_t)value;
    return valid;
}

static bool read_time(const char *text, int64_t *time)
{
    if (stamp_parse_seconds(text, time))
        return true;
    g_autoptr(GDateTime) moment = g_date_time_new_from_iso8601(text, NULL);
    if (!moment || g_date_time_to_unix(moment) < 0 || g_date_time_to_unix(moment) > UINT32_MAX)
        return false;
    *time =
        g_date_time_to_unix(moment) * OLED_SECOND + g_date_time_get_microsecond(moment) * OLED_US;
    return true;
}

static bool is_set(const char *cell)
{
    return cell[strspn(cell, " ")] && strcmp(cell, "0") != 0 &&
           g_ascii_strcasecmp(cell, "false") != 0;
}

static uint8_t errors_in(const Table *table, char **cells)
{
    g_autofree char *words =
        g_ascii_strdown(cell_of(table, cells, table->places[ERROR] >= 0 ? ERROR : VALUE), -1);
    bool framing = is_set(cell_of(table, cells, FRAMING)) || strstr(words, "framing");
    bool parity = is_set(cell_of(table, cells, PARITY)) || strstr(words, "parity");
    return (framing ? OLED_ERROR_FRAMING : 0) | (parity ? OLED_ERROR_PARITY : 0);
}

static bool read_row(Import *import, const Table *table, const char *line, unsigned number,
                     GError **error)
{
    g_auto(GStrv) cells = csv_split(line, table->separator, MAX_CELLS);
    ImportPiece piece = {
        .source = OLED_NONE, .dir = import->given.direction, .detail = errors_in(table, cells)};
    piece.event = piece.detail ? OLED_EVENT_LINE_ERROR : OLED_EVENT_DATA;
    const char *type = cell_of(table, cells, TYPE);
    uint8_t byte;
    if (*type && g_ascii_strcasecmp(type, "data") != 0)
        return import_fail(
            import, number, error,
            "a row of type \"%.24s\" is not from Async Serial; export that analyser alone", type);
    if (!read_time(cell_of(table, cells, TIME), &piece.time))
        return import_fail(import, number, error, "\"%.24s\" is not a time in seconds",
                           cell_of(table, cells, TIME));
    if (!read_value(table, cell_of(table, cells, VALUE), &byte))
        return import_fail(import, number, error,
                           "\"%.24s\" is not a byte; export with the radix set to hexadecimal",
                           cell_of(table, cells, VALUE));
    /* Some versions of Logic 2 write a dot for every byte that they cannot print. */
    if (table->places[TYPE] >= 0 && !table->escapes &&
        strcmp(cell_of(table, cells, VALUE), ".") == 0)
        return import_fail(import, number, error,
                           "\".\" may stand for any byte that cannot be printed; export with the "
                           "radix set to hexadecimal");
    char *name = (char *)cell_of(table, cells, NAME);
    if (table->places[NAME] >= 0 &&
        !import_source(import, (ImportSource){name, .dir = label_direction(name)}, &piece.source,
                       error))
        return false;
    import_add(import, piece, &byte, 1);
    return true;
}

static bool read_saleae(Import *import, const ImportText *text, GError **error)
{
    Table table = {0};
    bool headed = false;
    for (unsigned number = 1; number <= text->lines->len; number++) {
        import_at_line(import, number, text->lines->len);
        const char *line = import_line(text, number);
        Table again;
        if (!*line || (!headed && *line == '#') || g_str_has_prefix(line, "```") ||
            (headed && !g_ascii_isdigit(*line) && read_heading(line, &again)))
            continue;
        if (headed) {
            g_autofree char *row = csv_row(text, &number);
            if (!read_row(import, &table, row, number, error))
                return false;
        } else if (read_heading(line, &table)) {
            if (g_strcmp0(table.bus, "I2C") == 0 || g_strcmp0(table.bus, "SPI") == 0)
                return saleae_read_bus(import, text, number, error);
            if (table.bus)
                return import_fail(
                    import, number, error,
                    "this is an export of %s; export the Async Serial, I2C or SPI analyser alone",
                    table.bus);
            headed = true;
            table.radix = find_radix(&table, text, number + 1);
        } else if (hex_is_damaged(line)) {
            return import_fail(import, number, error, "this is not the heading of a Saleae export");
        } else {
            import_skip(import, number);
        }
    }
    import->recut = true;
    import_sort(import);
    return true;
}

const ImportFormat import_saleae = {"saleae", weigh, read_saleae};
