/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/buses/transcript.h"

#include "oledimport/text/match.h"

#include <string.h>

#define BLANKS " \t"

bool bus_is_transcript_line(const char *line)
{
    static GRegex *start;
    return strchr("isrISR", *line) &&
           import_span(
               import_regex(&start,
                            "^(i2c\\s+\\w+!?\\s+[wr]|spi\\s+[cd]|reset(?=\\s*(#|$)))(\\s|#|$)"),
               line);
}

/* Moves on if the next word is a byte, perhaps with "!" after it. */
static bool take_byte(const char **at, uint8_t *byte, bool *nacked)
{
    const char *word = *at + (g_ascii_strncasecmp(*at, "0x", 2) == 0 ? 2 : 0);
    if (!g_ascii_isxdigit(word[0]) || !g_ascii_isxdigit(word[1]))
        return false;
    *nacked = word[2] == '!';
    const char *end = word + 2 + *nacked;
    if (!strchr(BLANKS "#", *end))
        return false;
    *byte = (uint8_t)(g_ascii_xdigit_value(word[0]) * 16 + g_ascii_xdigit_value(word[1]));
    *at = end + strspn(end, BLANKS);
    return true;
}

static const char *next_word(const char *at)
{
    at += strcspn(at, BLANKS "#");
    return at + strspn(at, BLANKS);
}

static uint8_t flag_called(const char *word)
{
    static const OledName flags[] = {{OLED_BUS_PARTIAL, "partial"},
                                     {OLED_BUS_DC_MOVED, "dc-moved"},
                                     {OLED_BUS_CONTINUED, "continued"}};
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        if (g_str_has_prefix(word, flags[i].name) &&
            strchr(BLANKS "#", word[strlen(flags[i].name)]))
            return (uint8_t)flags[i].value;
    return 0;
}

char *bus_read_transcript_line(BusBuilder *builder, int64_t time, const char *line)
{
    const char *at = next_word(line);
    bool i2c = g_ascii_tolower(*line) == 'i';
    uint8_t byte;
    bool nacked = false;
    if (g_ascii_tolower(*line) == 'r') {
        bus_add_reset(builder, time);
        return NULL;
    }
    if (i2c && (!take_byte(&at, &byte, &nacked) || byte >= OLED_I2C_ADDRESSES))
        return g_strdup(
            "an I2C address is two hex digits from 00 to 7F, without the bit for reading");
    if (i2c)
        bus_begin_i2c(builder, time, byte, g_ascii_tolower(*at) == 'r');
    else
        bus_begin_spi(builder, time, g_ascii_tolower(*at) == 'd');
    if (nacked)
        bus_add_nack(builder);
    for (at = next_word(at); take_byte(&at, &byte, &nacked);) {
        if (nacked && !i2c)
            return g_strdup("SPI has no acknowledgement, so \"!\" does not belong here");
        bus_add_byte(builder, time, byte);
        if (nacked)
            bus_add_nack(builder);
    }
    for (; flag_called(at); at = next_word(at))
        builder->open.flags |= flag_called(at);
    bus_end(builder);
    if (*at && *at != '#')
        return g_strdup_printf("\"%.*s\" is not a byte of two hex digits",
                               (int)MIN(strcspn(at, BLANKS), 24), at);
    return NULL;
}
