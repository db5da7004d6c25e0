/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/pins.h"

#include "framing/bus.h"
#include "oledimport/text/match.h"

#include <string.h>

#define TRIAL_CLOCKS 20000   /* a little more than two screens */
#define FIRST_LOOK 2000      /* clock pulses, after which a hopeless wiring is given up */
#define BUSIEST 4            /* channels that are tried as the clock or the data */
#define MOST_SELECTS 12      /* and as D/C or the chip select */
#define QUIET 2              /* edges, as when the board is powered */
#define REGULAR 0.7          /* of a clock's periods. One in 8 or 9 lies between two bytes */
#define LONGEST_GLITCH 400.0 /* nanoseconds. The shortest pulse of a 1 MHz clock is longer */
#define MOST_RESETS 8
/* The weights of commands that make a bus, with D/C in sight and without. */
#define SOME_COMMANDS 4
#define AN_INIT 16

typedef struct {
    int channels[LEVELS_MAX_CHANNELS + 1];
    unsigned count;
} Choice;

typedef struct {
    Import *import;
    const Stretch *stretch;
    const OledProtocol *protocol;
    Pulses pulses[LEVELS_MAX_CHANNELS];
    double resolution;
    Choice busy;          /* the channels that are not quiet, the busiest first */
    int given[PIN_COUNT]; /* for those that the user has named */
    Wiring best;
    Fit fit;
    int score; /* 0 while nothing fits */
} Search;

static const char *name_of(const Stretch *stretch, int channel)
{
    return g_ptr_array_index(stretch->names, channel);
}

static bool is_called(const Search *search, int channel, ImportPin pin)
{
    static const char *const patterns[PIN_COUNT] = {"(scl|s?cl?k|sclk)", "(sda|mosi|din|sdi|copi)",
                                                    "(d[/_]?c|a0|rs)", "n?(cs|ss|ce)",
                                                    "n?(rst|res|reset)"};
    static GRegex *names[PIN_COUNT];
    g_autofree char *pattern = g_strconcat("(?<![a-z])", patterns[pin], "(?![a-z])", NULL);
    return channel != NO_PIN && g_regex_match(import_regex(&names[pin], pattern),
                                              name_of(search->stretch, channel), 0, NULL);
}

static Fit try_wiring(const Search *search, const Wiring *wiring)
{
    const Stretch *stretch = search->stretch;
    Clocked clocked;
    const Fit *fit = &clocked.fit;
    clocked_start(&clocked, wiring, NULL, stretch->changes[0].levels);
    for (size_t i = 1; i < stretch->count && fit->clocks < TRIAL_CLOCKS; i++) {
        clocked_feed(&clocked, stretch->changes[i]);
        if (fit->clocks > FIRST_LOOK &&
            (fit->bad > 4 * fit->good + 16 || 2 * fit->moved > fit->words))
            break;
    }
    clocked_finish(&clocked);
    return clocked.fit;
}

static void consider(Search *search, const Wiring *wiring, const Fit *fit, int score)
{
    if (score <= search->score)
        return;
    search->best = *wiring;
    search->fit = *fit;
    search->score = score;
}

static Wiring wiring_of(const Search *search, ImportBus bus, int clock, int data)
{
    const Pulses *pulses = &search->pulses[clock];
    double longest = MAX(2.1 * search->resolution, LONGEST_GLITCH);
    return (Wiring){bus,
                    {clock, data, NO_PIN, NO_PIN, NO_PIN},
                    (int64_t)MIN((double)pulses->phase / 2.9, longest),
                    pulses->period,
                    .word = 8};
}

static Choice choices_for(const Search *search, ImportPin pin, unsigned most)
{
    Choice choice = search->busy;
    choice.count = MIN(choice.count, most);
    return search->import->given.pins[pin] ? (Choice){{search->given[pin]}, 1} : choice;
}

static bool has_display(const Search *search, const Fit *fit)
{
    for (uint8_t address = 0; address < OLED_I2C_ADDRESSES; address++)
        if (fit->addressed[address] && (search->protocol->bus->is_display(address) ||
                                        search->protocol->bus->meant_by(address)))
            return true;
    return false;
}

static void try_i2c(Search *search, int clock, int data)
{
    Wiring wiring = wiring_of(search, IMPORT_I2C, clock, data);
    Fit fit = try_wiring(search, &wiring);
    bool named = search->import->given.pins[PIN_CLOCK] && search->import->given.pins[PIN_DATA];
    bool display = has_display(search, &fit);
    /* A UART's two wires seldom make a whole transaction, and hardly ever one for the display. */
    bool fits = display ? fit.good > fit.bad
                        : fit.good > 8 * fit.bad + 1 && search->pulses[clock].regular >= REGULAR;
    if (named || fits)
        consider(search, &wiring, &fit, 1 + (display ? 1000 + (int)MIN(fit.words, 1000) : 0));
}

static bool has_regular_clock(const Search *search, const Wiring *wiring)
{
    return search->pulses[wiring->pins[PIN_CLOCK]].regular >= REGULAR;
}

/* Whether the chip select ends its transfers with whole words. */
static bool is_framed(const Search *search, const Wiring *wiring, const Fit *fit)
{
    return wiring->pins[PIN_CS] != NO_PIN && fit->good > 4 * fit->bad + 1 &&
           has_regular_clock(search, wiring);
}

/* Nine-bit words that are cut in the wrong places give commands and data at random. */
static int weigh_commands(const Search *search, const Wiring *wiring, const Fit *fit)
{
    int weight = search->protocol->bus->weigh(fit->commands, fit->command_count);
    bool random =
        wiring->word == 9 && !is_framed(search, wiring, fit) && 4 * fit->turns > fit->words;
    return random ? weight / 4 : weight;
}

static bool could_be_spi(const Search *search, const Wiring *wiring, const Fit *fit, int weight)
{
    const ImportOptions *given = &search->import->given;
    int dc = wiring->pins[PIN_DC];
    bool switches = fit->kinds[0] && fit->kinds[1];
    if (!fit->inner ||
        (dc != NO_PIN && !switches && search->pulses[dc].edges > QUIET && !given->pins[PIN_DC]))
        return false;
    bool tidy = switches && wiring->word == 8 && fit->aligned > 4 * fit->moved &&
                fit->good >= 4 * fit->bad && has_regular_clock(search, wiring);
    return given->bus == IMPORT_SPI || weight >= AN_INIT ||
           (tidy && (fit->aligned > 2 || weight >= SOME_COMMANDS)) ||
           (is_framed(search, wiring, fit) &&
            (weight >= SOME_COMMANDS || is_called(search, dc, PIN_DC)));
}

static int points(uint64_t count, uint64_t most, int each)
{
    return (int)MIN(count, most) * each;
}

/* Only the order of the scores matters. */
static int score_spi(const Search *search, const Wiring *wiring, const Fit *fit)
{
    int weight = weigh_commands(search, wiring, fit);
    if (!could_be_spi(search, wiring, fit, weight))
        return 0;
    int score = 800 + points((uint64_t)weight, 100, 2) + points(fit->aligned, 20, 2) -
                points(fit->moved, 10, 2) - points(fit->bad, 40, 8);
    /* A wrong choice may keep the commands and lose the pixels, or take them for commands. */
    score += points(fit->words / 128, 16, 1) + points(fit->tiled, 4, 12) -
             points(8 * fit->surplus > fit->words, 1, 200);
    for (ImportPin pin = 0; pin < PIN_RESET; pin++)
        score += points(is_called(search, wiring->pins[pin], pin), 1, 6);
    score += points(is_framed(search, wiring, fit), 1, 40) +
             points(wiring->pins[PIN_CS] != NO_PIN, 1, 4) + points(!wiring->falling, 1, 8) +
             points(!wiring->skip, 1, 1);
    /* A wiring with no D/C is refused, so it is the last resort. */
    return score - points(wiring->pins[PIN_DC] == NO_PIN && wiring->word == 8, 1, 60);
}

/* The capture may start inside a word. Its end shows where D/C or the chip select first changes.
 * With neither, only the commands can tell. */
static void try_spi(Search *search, Wiring wiring)
{
    Fit fit = try_wiring(search, &wiring);
    consider(search, &wiring, &fit, score_spi(search, &wiring, &fit));
    bool blind = fit.first_boundary < 0 && wiring.word == 9;
    int cs = wiring.pins[PIN_CS];
    if (cs != NO_PIN && search->stretch->changes[0].levels >> cs & 1)
        return;
    unsigned likely = fit.first_boundary < 0 ? 1 : (unsigned)fit.first_boundary % wiring.word;
    for (wiring.skip = 1; wiring.skip < wiring.word; wiring.skip++) {
        if (!blind && wiring.skip != likely)
            continue;
        fit = try_wiring(search, &wiring);
        consider(search, &wiring, &fit, score_spi(search, &wiring, &fit));
    }
}

/* A D/C that is stuck looks like a channel that is not connected, so only its name tells them
 * apart. */
static int quiet_dc(const Search *search)
{
    int found = NO_PIN;
    for (int channel = (int)search->stretch->names->len - 1; channel >= 0; channel--)
        if (search->pulses[channel].edges <= QUIET && !is_called(search, found, PIN_DC) &&
            (is_called(search, channel, PIN_DC) ||
             !(is_called(search, channel, PIN_CS) || is_called(search, channel, PIN_RESET))))
            found = channel;
    return found;
}

static Choice selects_for(const Search *search, ImportPin pin, const Wiring *wiring)
{
    Choice all = choices_for(search, pin, LEVELS_MAX_CHANNELS);
    Choice choice = {.count = 0};
    if (search->import->given.pins[pin])
        return all;
    for (unsigned i = 0; i < all.count && choice.count < MOST_SELECTS; i++) {
        int channel = all.channels[i];
        if (channel != wiring->pins[PIN_DATA] &&
            4 * search->pulses[channel].edges < search->pulses[wiring->pins[PIN_CLOCK]].edges)
            choice.channels[choice.count++] = channel;
    }
    if (pin == PIN_DC && quiet_dc(search) != NO_PIN && search->pulses[quiet_dc(search)].edges == 0)
        choice.channels[choice.count++] = quiet_dc(search);
    choice.channels[choice.count++] = NO_PIN;
    return choice;
}

static void try_spi_selects(Search *search, int clock, int data)
{
    Wiring wiring = wiring_of(search, IMPORT_SPI, clock, data);
    /* Once a regular clock fits, trying its data as the clock would only double the time. */
    if (search->best.bus == IMPORT_SPI && has_regular_clock(search, &search->best) &&
        clock == search->best.pins[PIN_DATA])
        return;
    Choice dcs = selects_for(search, PIN_DC, &wiring);
    Choice selects = selects_for(search, PIN_CS, &wiring);
    for (unsigned i = 0; i < 2 * dcs.count * selects.count; i++) {
        wiring.falling = i % 2;
        wiring.pins[PIN_DC] = dcs.channels[i / 2 % dcs.count];
        wiring.pins[PIN_CS] = selects.channels[i / 2 / dcs.count];
        if (wiring.pins[PIN_DC] == wiring.pins[PIN_CS] && wiring.pins[PIN_DC] != NO_PIN)
            continue;
        for (wiring.word = 8; wiring.word <= (wiring.pins[PIN_DC] == NO_PIN ? 9U : 8U);
             wiring.word++)
            try_spi(search, wiring);
    }
}

static void try_pairs(Search *search, unsigned most,
                      void (*try)(Search *search, int clock, int data))
{
    Choice clocks = choices_for(search, PIN_CLOCK, most);
    Choice datas = choices_for(search, PIN_DATA, most + 1);
    for (unsigned i = 0; i < clocks.count * datas.count; i++) {
        int clock = clocks.channels[i / datas.count];
        int data = datas.channels[i % datas.count];
        bool named = search->import->given.pins[PIN_CLOCK];
        /* A clock has two edges for each bit, and the data at most one. */
        if (clock != data && clock != NO_PIN && data != NO_PIN &&
            (named ||
             (search->pulses[clock].regular >= REGULAR / 2 &&
              (try == try_i2c || search->pulses[clock].edges > search->pulses[data].edges))))
            try(search, clock, data);
    }
}

/* A reset pin is high whenever the clock runs. So are many others, which is why an unnamed one
 * counts only if the init follows its first pulse. */
static bool is_reset(const Search *search, int channel)
{
    const Stretch *stretch = search->stretch;
    const Wiring *wiring = &search->best;
    size_t edges = search->pulses[channel].edges;
    for (int pin = 0; pin < PIN_RESET; pin++)
        if (wiring->pins[pin] == channel)
            return false;
    if (!edges || edges > (size_t)2 * MOST_RESETS || is_called(search, channel, PIN_RESET))
        return edges && is_called(search, channel, PIN_RESET);
    bool pulsed = false;
    unsigned clocks = 0;
    for (const Change *change = stretch->changes + 1; change < stretch->changes + stretch->count;
         change++) {
        uint64_t changed = change->levels ^ change[-1].levels;
        bool high = change->levels >> channel & 1;
        pulsed |= high && changed >> channel & 1;
        clocks += changed >> wiring->pins[PIN_CLOCK] & 1 && !(high && pulsed);
    }
    uint8_t greeting = (uint8_t)*search->protocol->greeting->layout->literal;
    return clocks <= QUIET &&
           memchr(search->fit.commands, greeting, MIN(search->fit.command_count, 4));
}

static bool prepare(Search *search, GError **error)
{
    const Stretch *stretch = search->stretch;
    const Import *import = search->import;
    for (int pin = 0; pin < PIN_COUNT; pin++) {
        const char *name = import->given.pins[pin];
        search->given[pin] = name ? levels_find(stretch->names, name) : NO_PIN;
        if (name && search->given[pin] == NO_PIN &&
            (strcmp(name, "none") != 0 || pin <= PIN_DATA)) {
            g_autoptr(GString) names = g_string_new(NULL);
            for (unsigned i = 0; i < stretch->names->len; i++)
                g_string_append_printf(names, "%s%s", i ? ", " : "", name_of(stretch, (int)i));
            return oled_fail(error, "%s has no channel \"%s\"; it has %s", import->path, name,
                             names->str);
        }
    }
    for (int channel = 0; channel < (int)stretch->names->len; channel++) {
        search->pulses[channel] = levels_measure(stretch, channel);
        if (!search->pulses[channel].edges)
            continue;
        unsigned place = search->busy.count++;
        for (; place && search->pulses[search->busy.channels[place - 1]].edges <
                            search->pulses[channel].edges;
             place--)
            search->busy.channels[place] = search->busy.channels[place - 1];
        search->busy.channels[place] = channel;
    }
    return true;
}

bool pins_find(Import *import, const Stretch *stretch, Wiring *wiring, GError **error)
{
    g_autofree Search *search = g_new(Search, 1);
    *search = (Search){import, stretch, oled_bus_protocol(oled_protocols),
                       .resolution = levels_resolution(stretch)};
    if (!prepare(search, error))
        return false;
    if (import->given.bus != IMPORT_SPI)
        try_pairs(search, MOST_SELECTS, try_i2c);
    if (import->given.bus != IMPORT_I2C && search->score <= 1)
        try_pairs(search, BUSIEST, try_spi_selects);
    *wiring = search->best;
    for (int channel = 0; search->score && channel < (int)stretch->names->len; channel++)
        if (import->given.pins[PIN_RESET] ? channel == search->given[PIN_RESET]
                                          : is_reset(search, channel))
            wiring->pins[PIN_RESET] = channel;
    return true;
}

void pins_report(Import *import, const Stretch *stretch, const Wiring *wiring)
{
    static const char *const roles[2][PIN_COUNT] = {{"SCL", "SDA", "", "", "reset"},
                                                    {"CLK", "MOSI", "D/C", "CS", "reset"}};
    bool spi = wiring->bus == IMPORT_SPI;
    g_autoptr(GString) text = g_string_new(!spi                ? "I2C"
                                           : wiring->word == 9 ? "3-wire SPI"
                                                               : "4-wire SPI");
    g_string_append_printf(text, " at about %.3g %s, with ",
                           1e6 / (double)MAX(wiring->period, 1) /
                               (wiring->period > 1000 ? 1 : 1000),
                           wiring->period > 1000 ? "kHz" : "MHz");
    for (int pin = 0; pin < PIN_COUNT; pin++)
        if (wiring->pins[pin] != NO_PIN)
            g_string_append_printf(text, "%s%s on \"%s\"", pin ? ", " : "", roles[spi][pin],
                                   name_of(stretch, wiring->pins[pin]));
    import_notice(import, "found %s%s", text->str,
                  spi && wiring->pins[PIN_CS] == NO_PIN ? ", and no chip select" : "");
    if (wiring->falling)
        import_notice(import,
                      "warning: the data is valid at the clock's falling edge, but the display "
                      "reads it at the rising edge. Set the host to SPI mode 0 or 3");
    if (spi && wiring->word == 8 && !levels_measure(stretch, wiring->pins[PIN_DC]).edges)
        import_notice(
            import,
            "warning: \"%s\" never changes. If that is not D/C, capture again with a probe on D/C",
            name_of(stretch, wiring->pins[PIN_DC]));
}
