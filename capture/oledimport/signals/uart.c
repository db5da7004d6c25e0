/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/uart.h"

#include "oledimport/signals/characters.h"
#include "oledimport/text/labels.h"
#include "oledimport/text/text.h"

/* Shares of the characters with an error: more than noise makes, and more than a UART has. */
#define MANY_ERRORS 0.05
#define NO_UART 0.2
#define LISTED 16

static Signal *signal_at(const GPtrArray *signals, unsigned i)
{
    return g_ptr_array_index(signals, i);
}

static bool refuse(const Import *import, const GPtrArray *signals, const char *advice,
                   GError **error)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (unsigned i = 0; i < MIN(signals->len, LISTED); i++)
        g_string_append_printf(names, "%s%s%s", i ? ", " : "", signal_at(signals, i)->name,
                               signal_at(signals, i)->edges->len ? "" : " (quiet)");
    return oled_fail(error, "%s has the channels %s; %s", import->path, names->str, advice);
}

/* "Channel 3" goes by "3" too. */
static Signal *find(const GPtrArray *signals, const char *name)
{
    g_autofree char *numbered = g_strconcat("Channel ", name, NULL);
    for (unsigned i = 0; i < signals->len; i++) {
        Signal *signal = signal_at(signals, i);
        if (g_ascii_strcasecmp(signal->name, name) == 0 ||
            g_ascii_strcasecmp(signal->name, numbered) == 0)
            return signal;
    }
    return NULL;
}

static bool choose_named(const Import *import, const GPtrArray *signals, GPtrArray *chosen,
                         GError **error)
{
    const char *const wanted[] = {import->given.host, import->given.display, import->given.port};
    for (size_t i = 0; i < G_N_ELEMENTS(wanted); i++) {
        Signal *signal = wanted[i] ? find(signals, wanted[i]) : NULL;
        if (wanted[i] && !signal) {
            g_autofree char *advice = g_strdup_printf("none is called \"%s\"", wanted[i]);
            return refuse(import, signals, advice, error);
        }
        if (signal) {
            g_free(signal->name);
            signal->name = g_strdup(wanted[i]);
            g_ptr_array_add(chosen, signal);
        }
    }
    return true;
}

/* Those named for a direction, or else those that are not quiet. */
static bool choose_unnamed(const Import *import, const GPtrArray *signals, GPtrArray *chosen,
                           GError **error)
{
    static GRegex *bus;
    bool other_bus = false;
    for (int any = 0; any < 2 && !chosen->len; any++) {
        for (unsigned i = 0; i < signals->len; i++) {
            Signal *signal = signal_at(signals, i);
            if (signal->edges->len && (any || label_direction(signal->name) != OLED_UNKNOWN))
                g_ptr_array_add(chosen, signal);
            other_bus |= any && import_span(import_regex(&bus, "^(scl|sda|s?cl?k|mosi|miso)\\b"),
                                            signal->name);
        }
    }
    if (other_bus)
        return refuse(
            import, signals,
            "they are named for I2C or SPI, but no such traffic was found. Check the sample rate "
            "and the probes, or name the channels with --pin. For a UART, use --host and --display",
            error);
    return chosen->len <= 2 || refuse(import, signals,
                                      "no I2C or SPI was found on them. Name a UART's with --host "
                                      "and --display, or a single one with --port",
                                      error);
}

typedef struct {
    unsigned pieces, bytes; /* of the import, before this signal */
    unsigned characters, errors;
} Tally;

static bool decode(Import *import, const Signal *signal, double bit, bool inverted, Tally *tally,
                   GError **error)
{
    ImportPiece piece = {0};
    ImportSource source = {signal->name, .dir = label_direction(signal->name)};
    if (!import_source(import, source, &piece.source, error))
        return false;
    g_array_set_size(import->pieces, tally->pieces);
    g_byte_array_set_size(import->bytes, tally->bytes);
    import_source_at(import, piece.source)->bytes = 0;
    characters_decode(import, signal, bit, inverted, piece);
    tally->characters = import->pieces->len - tally->pieces;
    tally->errors = 0;
    for (unsigned i = tally->pieces; i < import->pieces->len; i++)
        tally->errors += import_piece(import, i)->event == OLED_EVENT_LINE_ERROR;
    return true;
}

typedef struct {
    bool inverted;
    char parity;
} Format;

static bool try_reading(Import *import, const Signal *signal, double bit, Format reading,
                        Tally *tally, GError **error)
{
    import->line.parity = reading.parity;
    return decode(import, signal, bit, reading.inverted, tally, error);
}

/* The pulses show neither a parity bit nor, if it never pauses, a line's idle level. So where there
 * are many errors, the other readings are tried. */
static bool read_signal(Import *import, const Signal *signal, double bit, Tally *tally,
                        GError **error)
{
    const ImportOptions *given = &import->given;
    bool either = given->polarity == IMPORT_EITHER_POLARITY;
    Format likeliest = {either ? signal_idles_low(signal, bit) : given->polarity == IMPORT_INVERTED,
                        import->line.parity};
    const Format others[] = {{likeliest.inverted, 'E'},
                             {likeliest.inverted, 'O'},
                             {!likeliest.inverted, likeliest.parity}};
    *tally = (Tally){import->pieces->len, .bytes = import->bytes->len};
    if (!try_reading(import, signal, bit, likeliest, tally, error))
        return false;
    Tally first = *tally;
    bool settled = first.errors <= MANY_ERRORS * first.characters;
    Format reading = likeliest;
    for (size_t i = 0; !settled && i < G_N_ELEMENTS(others); i++) {
        if (others[i].inverted == likeliest.inverted ? given->line.data_bits : !either)
            continue;
        if (!try_reading(import, signal, bit, reading = others[i], tally, error))
            return false;
        settled = tally->errors <= MANY_ERRORS * tally->characters &&
                  2 * tally->characters > first.characters;
    }
    if (!settled && !try_reading(import, signal, bit, reading = likeliest, tally, error))
        return false;
    if (either && reading.inverted && tally->characters)
        import_notice(import, "\"%s\" idles low, so it is read inverted", signal->name);
    if (reading.parity != likeliest.parity)
        import_notice(import, "\"%s\" is read as 8%c1 instead, because that gives no errors",
                      signal->name, reading.parity);
    return true;
}

static void tell_of_errors(Import *import, const Signal *signal, Tally tally, uint32_t measured)
{
    g_autoptr(GString) advice = g_string_new(NULL);
    if (tally.errors > MANY_ERRORS * tally.characters)
        g_string_printf(advice, "; that many suggest a wrong --baud, --format or --invert");
    if (advice->len && measured && measured != import->line.baud)
        g_string_append_printf(advice, ". Its pulses suggest %u baud", measured);
    import_notice(import, "%s%u of the %u characters on \"%s\" have a framing or parity error%s",
                  advice->len ? "warning: " : "", tally.errors, tally.characters, signal->name,
                  advice->str);
}

bool uart_read(Import *import, const GPtrArray *signals, GError **error)
{
    const ImportOptions *given = &import->given;
    g_autoptr(GPtrArray) chosen = g_ptr_array_new();
    bool named = given->host || given->display || given->port;
    if (!(named ? choose_named : choose_unnamed)(import, signals, chosen, error))
        return false;
    double bit = signals_bit_time(chosen);
    if (bit <= 0)
        return refuse(import, signals, "there is no UART traffic on those that were read", error);
    uint32_t measured = oled_usual_rate((double)OLED_SECOND / bit);
    import->line = oled_line_overlay((OledLine){measured, 8, 'N', 1}, given->line);
    if (given->line.baud)
        bit = (double)OLED_SECOND / given->line.baud;
    else
        import_notice(import, "the pulses show %u baud%s", measured,
                      given->line.data_bits ? "" : ", and the format is taken to be 8N1");

    for (unsigned i = 0; i < chosen->len; i++) {
        Tally tally;
        if (!read_signal(import, signal_at(chosen, i), bit, &tally, error))
            return false;
        if (!named && !given->line.baud && tally.errors > NO_UART * tally.characters &&
            label_direction(signal_at(chosen, i)->name) == OLED_UNKNOWN)
            return refuse(import, signals,
                          "read as a UART they are full of errors. If there is one, name its "
                          "channels with --host and --display, and its --format",
                          error);
        if (tally.errors)
            tell_of_errors(import, signal_at(chosen, i), tally, measured);
    }
    import->recut = true;
    import_sort(import);
    return import->bytes->len ||
           refuse(import, signals, "there is no UART traffic on those that were read", error);
}
