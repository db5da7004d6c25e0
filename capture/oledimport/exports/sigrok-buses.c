/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The annotations of sigrok's I2C and SPI decoders:
 *   120-190 I²C: Address/Data: Address write: 3C        PulseView
 *   i2c-1: Data write: 00                               sigrok-cli
 *   7,120500.00,Data write: 00                          DSView, with the time in nanoseconds
 *   120-190 SPI: MOSI data: AE */
#include "oledimport/exports/buses.h"

#include <string.h>

#define START "^(?:(?<sample>\\d{1,18})-\\d+ |\\d+,(?<time>[\\d.]{1,18}),)?"

static GMatchInfo *match_i2c(const char *line)
{
    static GRegex *i2c;
    return import_match_start(
        import_regex(&i2c, START "(?:.*: )?(?:(?<kind>address|data) (?<way>write|read): "
                                 "(?<value>[0-9a-f]{2,3})|(?<kind>nack|stop|start))(?: repeat)?$"),
        line);
}

static GMatchInfo *match_spi(const char *line)
{
    static GRegex *spi;
    return import_match_start(
        import_regex(&spi, START "(?:spi-\\d+|spi[^:]*: (?<kind>mosi|miso) data(?:: m[io]s[io] "
                                 "data)?): (?<value>[0-9a-f]{2,4})$"),
        line);
}

bool sigrok_is_bus_line(const char *line)
{
    g_autoptr(GMatchInfo) i2c = match_i2c(line);
    g_autoptr(GMatchInfo) spi = i2c ? NULL : match_spi(line);
    g_autofree char *way = i2c ? import_group(i2c, "way") : NULL;
    /* An application's log may say "Data write: 55" too. */
    return spi || (way && (g_ascii_isdigit(*line) ? !strchr(line, '.') || strchr(line, ',')
                                                  : g_str_has_prefix(line, "i2c")));
}

static TokenKind kind_called(const char *name)
{
    static const OledName kinds[] = {{TOKEN_ADDRESS, "address"},
                                     {TOKEN_DATA, "data"},
                                     {TOKEN_NACK, "nack"},
                                     {TOKEN_MOSI, "mosi"},
                                     {TOKEN_MISO, "miso"}};
    for (size_t i = 0; name && i < G_N_ELEMENTS(kinds); i++)
        if (g_ascii_strcasecmp(name, kinds[i].name) == 0)
            return kinds[i].value;
    return name ? TOKEN_END : TOKEN_MOSI;
}

static int in_order(const void *a, const void *b)
{
    const BusToken *one = a;
    const BusToken *other = b;
    if (one->time != other->time)
        return one->time > other->time ? 1 : -1;
    return (one->kind == TOKEN_MISO) - (other->kind == TOKEN_MISO);
}

bool sigrok_read_bus(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GArray) tokens = g_array_new(FALSE, FALSE, sizeof(BusToken));
    bool timed = false;
    for (unsigned number = 1; number <= text->lines->len; number++) {
        import_at_line(import, number, text->lines->len);
        const char *line = import_line(text, number);
        g_autoptr(GMatchInfo) i2c = match_i2c(line);
        g_autoptr(GMatchInfo) spi = i2c ? NULL : match_spi(line);
        const GMatchInfo *match = i2c ? i2c : spi;
        if (!match && (import_find(line, "write:") || import_find(line, "read:")))
            return import_fail(import, number, error, "this annotation has no byte in hex");
        if (!match)
            continue;
        g_autofree char *sample = import_group(match, "sample");
        g_autofree char *time = import_group(match, "time");
        g_autofree char *kind = import_group(match, "kind");
        g_autofree char *value = import_group(match, "value");
        timed |= time != NULL;
        BusToken token = {g_ascii_strtoll(sample ? sample
                                          : time ? time
                                                 : "0",
                                          NULL, 10),
                          kind_called(kind),
                          value ? (unsigned)g_ascii_strtoull(value, NULL, 16) : 0,
                          import_find(line, "read:"), number};
        g_array_append_val(tokens, token);
    }
    /* PulseView writes one row of annotations after the other. */
    g_array_sort(tokens, in_order);
    for (unsigned i = 0; !timed && i < tokens->len; i++)
        g_array_index(tokens, BusToken, i).time = OLED_NO_TIME;
    return bus_tokens_import(import, tokens, error);
}
