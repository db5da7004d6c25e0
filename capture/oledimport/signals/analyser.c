/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/analyser.h"

#include "oledimport/signals/pins.h"
#include "oledimport/signals/uart.h"

#define KEPT_CHANGES 262144 /* about ten screens */
/* Shares of pulses that last one sample, and of transactions that end inside a byte. */
#define COARSE 0.25
#define SOMEWHAT_COARSE 0.1
#define MANY_BROKEN 0.2
#define ALIAS_SAMPLES 12   /* in the period of such a false clock, at most */
#define MANY_GLITCHES 0.05 /* of the clock's pulses */

struct Analyser {
    Import *import;
    GPtrArray *names;
    bool too_many;
    double sample_time;
    Change last;
    bool started;
    GArray *kept;
    double coarseness; /* the highest share of one-sample pulses on a busy channel */

    GPtrArray *signals;     /* for a UART */
    uint64_t edges, passed; /* in those; and changes that went by before a bus was found */

    Clocked clocked;
    BusBuilder builder;
    Pulses clock, data;
};

Analyser *analyser_new(Import *import)
{
    Analyser *analyser = g_new(Analyser, 1);
    *analyser = (Analyser){import, g_ptr_array_new_with_free_func(g_free),
                           .kept = g_array_new(FALSE, FALSE, sizeof(Change)),
                           .signals = signals_new(), .builder = bus_builder(import)};
    return analyser;
}

void analyser_free(Analyser *analyser)
{
    bus_builder_finish(&analyser->builder);
    g_ptr_array_unref(analyser->signals);
    g_array_unref(analyser->kept);
    g_ptr_array_unref(analyser->names);
    g_free(analyser);
}

int analyser_add_channel(Analyser *analyser, const char *name)
{
    analyser->too_many |= analyser->names->len == LEVELS_MAX_CHANNELS;
    if (analyser->too_many || analyser->passed || analyser->clocked.builder)
        return -1;
    g_ptr_array_add(analyser->names, g_strdup(name));
    signals_add(analyser->signals, name);
    return (int)analyser->names->len - 1;
}

unsigned analyser_channels(const Analyser *analyser)
{
    return analyser->names->len;
}

void analyser_set_sample_time(Analyser *analyser, double nanoseconds)
{
    analyser->sample_time = nanoseconds;
}

static bool wants_uart(const ImportOptions *given)
{
    return given->bus == IMPORT_UART ||
           (!given->bus && (given->host || given->display || given->port || given->line.baud));
}

static bool keep_for_uart(Analyser *analyser, const Stretch *stretch, GError **error)
{
    for (size_t i = 0; i < stretch->count; i++) {
        const Change *change = &stretch->changes[i];
        uint64_t changed = i ? change->levels ^ change[-1].levels : UINT64_MAX;
        for (unsigned channel = 0; channel < analyser->names->len && changed >> channel; channel++)
            if (changed >> channel & 1)
                analyser->edges += signal_set(g_ptr_array_index(analyser->signals, channel),
                                              change->time, change->levels >> channel & 1);
    }
    analyser->passed += stretch->count;
    return analyser->edges <= SIGNAL_MAX_EDGES ||
           oled_fail(error,
                     "%s has no I2C or SPI in its first %d edges, and that is the limit for a "
                     "UART; save only the display's channels, or a part",
                     analyser->import->path, SIGNAL_MAX_EDGES);
}

static bool refuse_as_coarse(const Analyser *analyser, GError **error)
{
    return oled_fail(
        error,
        "the sample rate of %s is too low for its clock, so pulses are missing and the bytes would "
        "be wrong. Capture again at 4 or more times the clock's rate, or slow the bus down",
        analyser->import->path);
}

static bool start_bus(Analyser *analyser, const Stretch *stretch, const Wiring *wiring,
                      GError **error)
{
    Import *import = analyser->import;
    Stretch sampled = *stretch;
    sampled.sample_time = levels_resolution(stretch);
    analyser->clock = levels_measure(&sampled, wiring->pins[PIN_CLOCK]);
    analyser->data = levels_measure(&sampled, wiring->pins[PIN_DATA]);
    /* A bit of one sample cannot hold both levels of the clock, though what is left of that may
     * look like a slower clock. */
    bool aliased = analyser->data.one_sample >= SOMEWHAT_COARSE &&
                   (double)analyser->clock.period < ALIAS_SAMPLES * sampled.sample_time;
    if (wiring->bus == IMPORT_SPI && aliased && !import->given.keep_going)
        return refuse_as_coarse(analyser, error);
    if (wiring->bus == IMPORT_SPI && wiring->word == 8 && wiring->pins[PIN_DC] == NO_PIN)
        return oled_fail(error,
                         "%s has SPI, but no channel for D/C. Only that pin tells commands from "
                         "pixels, so capture again with a probe on it",
                         import->path);
    pins_report(import, stretch, wiring);
    if (analyser->passed)
        import_notice(import,
                      "warning: no bus was found in the first %.3f s, so they are left out. --pin "
                      "names the channels from the start",
                      (double)stretch->changes[0].time / (double)OLED_SECOND);
    g_ptr_array_set_size(analyser->signals, 0);
    clocked_start(&analyser->clocked, wiring, &analyser->builder, stretch->changes[0].levels);
    for (size_t i = 1; i < stretch->count; i++)
        clocked_feed(&analyser->clocked, stretch->changes[i]);
    return true;
}

static bool examine_kept(Analyser *analyser, GError **error)
{
    Stretch stretch = {(const Change *)analyser->kept->data, analyser->kept->len, analyser->names,
                       analyser->sample_time};
    Wiring wiring = {0};
    if (!wants_uart(&analyser->import->given) &&
        !pins_find(analyser->import, &stretch, &wiring, error))
        return false;
    for (unsigned channel = 0; !wiring.bus && !analyser->passed && channel < stretch.names->len;
         channel++) {
        Pulses pulses = levels_measure(&stretch, (int)channel);
        analyser->coarseness =
            MAX(analyser->coarseness,
                8 * pulses.edges > stretch.count && pulses.edges > 16 ? pulses.one_sample : 0);
    }
    if (wiring.bus ? !start_bus(analyser, &stretch, &wiring, error)
                   : !keep_for_uart(analyser, &stretch, error))
        return false;
    g_array_remove_range(analyser->kept, 0, analyser->kept->len - 1);
    return true;
}

static bool take(Analyser *analyser, Change change, GError **error)
{
    GArray *kept = analyser->kept;
    if (analyser->clocked.builder) {
        clocked_feed(&analyser->clocked, change);
        return analyser->import->bytes->len + analyser->import->pieces->len * sizeof(ImportPiece) <=
                   IMPORT_MAX_SIZE ||
               oled_fail(error, "%s holds more than the limit of 256 MiB of traffic; save a part",
                         analyser->import->path);
    }
    if (!kept->len || g_array_index(kept, Change, kept->len - 1).levels != change.levels)
        g_array_append_val(kept, change);
    return kept->len < KEPT_CHANGES || examine_kept(analyser, error);
}

bool analyser_feed(Analyser *analyser, int64_t time, uint64_t levels, GError **error)
{
    Change last = analyser->last;
    bool due = analyser->started && time > last.time;
    analyser->last = (Change){time, levels};
    analyser->started = true;
    return !due || take(analyser, last, error);
}

static bool finish_bus(Analyser *analyser, GError **error)
{
    Import *import = analyser->import;
    const Fit *fit = &analyser->clocked.fit;
    clocked_finish(&analyser->clocked);
    uint64_t broken = fit->bad + fit->unstarted +
                      (analyser->clocked.wiring.pins[PIN_CS] == NO_PIN ? fit->moved : 0);
    bool many = (double)fit->bad > MANY_BROKEN * (double)(fit->good + fit->bad);
    bool sampled = analyser->sample_time > 0; /* else the shortest pulse may be a true one */
    bool coarse = (broken && (sampled || many) && analyser->clock.one_sample >= SOMEWHAT_COARSE) ||
                  (many && analyser->data.one_sample >= SOMEWHAT_COARSE);
    if (!import->given.keep_going && coarse)
        return refuse_as_coarse(analyser, error);
    if (!import->given.keep_going && many && fit->bad > 2)
        return oled_fail(error,
                         "in %s, %" G_GUINT64_FORMAT
                         " transactions end inside a byte. The sample rate may be too low for the "
                         "clock, or a probe may be loose. --keep-going reads it anyway",
                         import->path, fit->bad);
    if (sampled && analyser->clock.one_sample >= COARSE)
        import_notice(import, "warning: many clock pulses last only one sample. None seems to be "
                              "missing, but a higher sample rate is safer");
    if (fit->glitches)
        import_notice(import,
                      "%s%" G_GUINT64_FORMAT " pulses of at most %" G_GINT64_FORMAT
                      " ns on the clock are taken for glitches, and ignored",
                      (double)fit->glitches > MANY_GLITCHES * (double)fit->clocks ? "warning: "
                                                                                  : "",
                      fit->glitches, analyser->clocked.wiring.glitch);
    if (fit->unused)
        import_notice(import,
                      "%s%" G_GUINT64_FORMAT
                      " clock pulses follow no start condition, %s. They are left out",
                      fit->unstarted ? "warning: " : "", fit->unused,
                      fit->unstarted ? "so the sample rate may be too low to show the starts"
                                     : "as when a capture starts inside a transaction");
    return import->pieces->len ||
           oled_fail(error, "%s has no whole byte on those channels", import->path);
}

bool analyser_finish(Analyser *analyser, GError **error)
{
    Import *import = analyser->import;
    if (!analyser->names->len || !analyser->started)
        return oled_fail(error, "%s has no logic channels", import->path);
    if (analyser->too_many)
        import_notice(import, "only the first %d channels are read", LEVELS_MAX_CHANNELS);
    if (!take(analyser, analyser->last, error) ||
        (!analyser->clocked.builder && !examine_kept(analyser, error)))
        return false;
    if (analyser->clocked.builder)
        return finish_bus(analyser, error);
    if (analyser->coarseness >= COARSE && !wants_uart(&import->given))
        return refuse_as_coarse(analyser, error);
    if (import->given.bus > IMPORT_UART)
        return oled_fail(error,
                         "%s has no %s traffic that could be found. Check the sample rate, or name "
                         "the channels with --pin",
                         import->path, import->given.bus == IMPORT_I2C ? "I2C" : "SPI");
    for (unsigned i = 0; i < analyser->signals->len; i++)
        ((Signal *)g_ptr_array_index(analyser->signals, i))->end = analyser->last.time;
    return uart_read(import, analyser->signals, error);
}
