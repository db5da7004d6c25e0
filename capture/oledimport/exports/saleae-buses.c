/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Saleae's tables of I2C and SPI:
 *   Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK        a row for each byte
 *   Time [s],Packet ID,MOSI,MISO
 *   name,type,start_time,duration,ack,address,read,data       Logic 2's data table
 *   name,type,start_time,duration,mosi,miso */
#include "oledimport/exports/buses.h"

#include "oledimport/text/csv.h"
#include "oledimport/text/stamp.h"

#include <string.h>

#define MAX_CELLS 64
/* A start and an address take as long as a byte, so a new transaction doubles the time to it. */
#define NEW_TRANSACTION 1.7

enum { TIME, NAME, TYPE, PACKET, ADDRESS, DATA, READ, ACK, MOSI, MISO, COLUMNS };

typedef struct {
    Import *import;
    GArray *tokens;
    int places[COLUMNS];
    char **cells;
    BusToken token;
    char *name, *packet; /* of the analyser; and what the last row's transaction is known by */
    bool numbered;       /* the packets' numbers differ */
} Table;

static const char *cell(const Table *table, int column)
{
    int place = table->places[column];
    return place >= 0 && (unsigned)place < g_strv_length(table->cells) ? table->cells[place] : "";
}

static void add(Table *table, TokenKind kind)
{
    table->token.kind = kind;
    g_array_append_val(table->tokens, table->token);
}

static bool add_value(Table *table, TokenKind kind, int column, GError **error)
{
    const char *text = cell(table, column);
    const char *hex = strstr(text, "0x");
    if (!*text)
        return true;
    if (!hex || !g_ascii_isxdigit(hex[2]))
        return import_fail(
            table->import, table->token.line, error,
            "\"%.24s\" is not hex; set the analyser's radix to hexadecimal, and export again",
            text);
    table->token.value = (unsigned)MIN(g_ascii_strtoull(hex, NULL, 16), UINT16_MAX);
    add(table, kind);
    return true;
}

static bool is_one_of(const char *text, const char *one, const char *other)
{
    return g_ascii_strcasecmp(text, one) == 0 || g_ascii_strcasecmp(text, other) == 0;
}

/* A word that we do not know, or a byte that is not there, would change the traffic unnoticed. */
static bool check_row(const Table *table, GError **error)
{
    const char *way = cell(table, READ);
    const char *ack = cell(table, ACK);
    if (*way && !is_one_of(way, "read", "true") && !is_one_of(way, "write", "false"))
        return import_fail(table->import, table->token.line, error,
                           "\"%.24s\" is neither Read nor Write", way);
    if (*ack && !is_one_of(ack, "ack", "true") && !is_one_of(ack, "nak", "false") &&
        g_ascii_strcasecmp(ack, "missing ack/nak") != 0)
        return import_fail(table->import, table->token.line, error,
                           "\"%.24s\" is neither ACK nor NAK", ack);
    bool needs_data = table->places[TYPE] >= 0 ? g_ascii_strcasecmp(cell(table, TYPE), "data") == 0
                                               : table->places[DATA] < 0;
    if (table->places[ADDRESS] >= 0 && needs_data && !*cell(table, DATA))
        return import_fail(table->import, table->token.line, error,
                           "this row has no data byte; export all columns");
    return true;
}

static bool take_row(Table *table, GError **error)
{
    const char *type = cell(table, TYPE);
    bool reads = is_one_of(cell(table, READ), "read", "true");
    g_autofree char *packet =
        g_strdup_printf("%s %s %d", cell(table, PACKET), cell(table, ADDRESS), reads);
    bool begins = *type ? is_one_of(type, "address", "enable")
                        : g_strcmp0(packet, table->packet) != 0 ||
                              (!*cell(table, DATA) && !*cell(table, MOSI));
    if (!table->name &&
        (*cell(table, ADDRESS) || (table->places[ADDRESS] < 0 && *cell(table, MOSI))))
        table->name = g_strdup(cell(table, NAME));
    if (g_strcmp0(table->name, cell(table, NAME)) != 0)
        return true;
    if (!check_row(table, error))
        return false;
    table->numbered |= table->packet && g_ascii_strtoll(table->packet, NULL, 10) !=
                                            g_ascii_strtoll(packet, NULL, 10);
    g_free(table->packet);
    table->packet = g_steal_pointer(&packet);
    table->token.read = reads;
    if (begins || is_one_of(type, "stop", "disable"))
        add(table, TOKEN_END);
    unsigned before = table->tokens->len;
    if ((begins && !add_value(table, TOKEN_ADDRESS, ADDRESS, error)) ||
        !add_value(table, TOKEN_DATA, DATA, error) || !add_value(table, TOKEN_MOSI, MOSI, error) ||
        !add_value(table, TOKEN_MISO, MISO, error))
        return false;
    if (table->tokens->len > before && is_one_of(cell(table, ACK), "nak", "false"))
        add(table, TOKEN_NACK);
    return true;
}

/* Logic 2 gives every packet the number 0, so only the times show where a transaction begins. */
static void split_by_time(Table *table)
{
    g_autoptr(GArray) old = table->tokens;
    const BusToken *tokens = (const BusToken *)old->data;
    int64_t shortest = INT64_MAX;
    for (unsigned i = 1; i < old->len; i++)
        if (tokens[i].kind == TOKEN_DATA && tokens[i - 1].kind == TOKEN_DATA)
            shortest = MIN(shortest, tokens[i].time - tokens[i - 1].time);
    table->tokens = g_array_new(FALSE, FALSE, sizeof(BusToken));
    BusToken address = {0};
    for (unsigned i = 0; i < old->len; i++) {
        address = tokens[i].kind == TOKEN_ADDRESS ? tokens[i] : address;
        if (i && tokens[i].kind == TOKEN_DATA &&
            (double)(tokens[i].time - tokens[i - 1].time) > NEW_TRANSACTION * (double)shortest)
            g_array_append_val(table->tokens, address);
        g_array_append_val(table->tokens, tokens[i]);
    }
    import_notice(table->import, "warning: its packets are not numbered, so a pause is taken for a "
                                 "new transaction. Logic 2's data table is safer");
}

static void read_heading(Table *table, const char *line)
{
    static const char *const titles[COLUMNS][2] = {
        {"time [s]", "start_time"}, {"name", "name"},
        {"type", "type"},           {"packet id", "packet id"},
        {"address", "address"},     {"data", "data"},
        {"read/write", "read"},     {"ack/nak", "ack"},
        {"mosi", "mosi"},           {"miso", "miso"}};
    g_auto(GStrv) cells = csv_split(line, csv_separator(line), MAX_CELLS);
    for (int column = 0; column < COLUMNS; column++) {
        table->places[column] = -1;
        for (int place = 0; cells[place]; place++)
            if (is_one_of(cells[place], titles[column][0], titles[column][1]))
                table->places[column] = place;
    }
}

bool saleae_read_bus(Import *import, const ImportText *text, unsigned first, GError **error)
{
    const char *heading = import_line(text, first);
    Table table = {import, .tokens = g_array_new(FALSE, FALSE, sizeof(BusToken))};
    read_heading(&table, heading);
    bool read = true;
    for (unsigned number = first + 1; read && number <= text->lines->len; number++) {
        const char *line = import_line(text, number);
        import_at_line(import, number, text->lines->len);
        if (!*line || g_str_has_prefix(line, "```"))
            continue;
        g_auto(GStrv) cells = csv_split(line, csv_separator(heading), MAX_CELLS);
        table.cells = cells;
        table.token.line = number;
        read = stamp_parse_seconds(cell(&table, TIME), &table.token.time)
                   ? take_row(&table, error)
                   : import_fail(import, number, error, "\"%.24s\" is not a time in seconds",
                                 cell(&table, TIME));
    }
    if (read && !table.tokens->len)
        read = oled_fail(error, "%s has no rows with bytes", import->path);
    if (read && !table.numbered && table.places[TYPE] < 0 && table.places[ADDRESS] >= 0)
        split_by_time(&table);
    read = read && bus_tokens_import(import, table.tokens, error);
    g_array_unref(table.tokens);
    g_free(table.name);
    g_free(table.packet);
    return read;
}
