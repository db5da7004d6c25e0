/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/clocked.h"

#define BIT(pin) (1U << (pin))
/* Without a chip select, a transfer ends after a pause of this many clock periods, and this long.
 */
#define PAUSE_PERIODS 100
#define SHORTEST_PAUSE (500 * OLED_US)
#define LONGEST_INIT 96
#define UNSTICKING 9 /* clock pulses, with which a host frees a stuck I2C bus */

static unsigned pins_of(const Wiring *wiring, uint64_t levels)
{
    unsigned pins = wiring->pins[PIN_RESET] == NO_PIN ? BIT(PIN_RESET) : 0;
    for (int pin = 0; pin < PIN_COUNT; pin++)
        pins |=
            wiring->pins[pin] == NO_PIN ? 0 : (unsigned)(levels >> wiring->pins[pin] & 1) << pin;
    return pins;
}

void clocked_start(Clocked *clocked, const Wiring *wiring, BusBuilder *builder, uint64_t levels)
{
    *clocked = (Clocked){*wiring, builder, .fit.first_boundary = -1, .levels = levels};
    clocked->raw = clocked->stable = pins_of(wiring, levels);
    for (int pin = 0; pin < PIN_COUNT; pin++)
        clocked->mask |= wiring->pins[pin] == NO_PIN ? 0 : UINT64_C(1) << wiring->pins[pin];
}

static void keep_command(Fit *fit, uint8_t byte)
{
    if (fit->command_count < CLOCKED_KEPT)
        fit->commands[fit->command_count++] = byte;
}

/* `whole` says that it ends with a byte. */
static void end_transaction(Clocked *clocked, bool whole)
{
    clocked->fit.good += whole && clocked->bytes && clocked->nonzero;
    clocked->fit.bad += !whole;
    if (clocked->builder && bus_is_open(clocked->builder)) {
        clocked->builder->open.flags |= whole ? 0 : OLED_BUS_PARTIAL;
        bus_end(clocked->builder);
    }
    clocked->bits = clocked->bytes = 0;
    clocked->nonzero = false;
}

static void take_i2c_byte(Clocked *clocked, int64_t time, uint8_t byte, bool nacked)
{
    BusBuilder *builder = clocked->builder;
    clocked->fit.words++;
    clocked->nonzero |= byte != 0;
    if (clocked->bytes)
        keep_command(&clocked->fit, byte);
    else
        clocked->fit.addressed[byte >> 1] = true;
    if (builder && clocked->bytes)
        bus_add_byte(builder, time, byte);
    else if (builder)
        bus_begin_i2c(builder, time, byte >> 1, byte & 1);
    if (builder && nacked)
        bus_add_nack(builder);
    clocked->bytes++;
}

static void count_strays(Clocked *clocked)
{
    unsigned strays = clocked->strays > UNSTICKING ? clocked->strays : 0;
    clocked->fit.unused += strays;
    clocked->fit.unstarted += clocked->stopped ? strays : 0;
    clocked->strays = 0;
}

/* Both lines of an idle bus fall within one sample. Either the start was too short to be sampled,
 * or the fall of SDA has pulled SCL down for a moment. */
static bool is_hidden_start(const Clocked *clocked, int64_t time, unsigned pins, unsigned changed)
{
    const unsigned both = BIT(PIN_CLOCK) | BIT(PIN_DATA);
    bool idle = !clocked->open && !clocked->strays &&
                (clocked->stopped || time > 2 * clocked->wiring.period);
    return idle && (changed & both) == both && !(pins & both);
}

/* If both lines change within one sample, we take SDA to have changed while SCL was low. A slave
 * that stretches the clock only delays the edge. */
static void step_i2c(Clocked *clocked, int64_t time, unsigned pins, unsigned changed)
{
    bool data = pins & BIT(PIN_DATA);
    if (is_hidden_start(clocked, time, pins, changed)) {
        clocked->open = true;
        clocked->settles_at = time + clocked->wiring.period / 4;
    }
    if (!(pins & BIT(PIN_CLOCK)) || time < clocked->settles_at)
        return;
    if (changed & BIT(PIN_CLOCK)) {
        clocked->fit.clocks++;
        clocked->strays += !clocked->open;
        clocked->shift = clocked->shift << 1 | data;
        if (clocked->open && ++clocked->bits == 9) {
            clocked->bits = 0;
            take_i2c_byte(clocked, time, (uint8_t)(clocked->shift >> 1), data);
        }
    } else if (changed & BIT(PIN_DATA)) {
        /* A stop, or a repeated start, has one clock pulse of its own. */
        end_transaction(clocked, clocked->bits <= 1);
        count_strays(clocked);
        clocked->open = !data;
        clocked->stopped = data;
    }
}

static void take_spi_word(Clocked *clocked, int64_t time, bool dc)
{
    uint8_t byte = (uint8_t)clocked->shift;
    Fit *fit = &clocked->fit;
    fit->words++;
    fit->moved += clocked->dc_moved;
    fit->kinds[dc] = true;
    if (dc != clocked->last_kind) {
        fit->turns++;
        fit->tiled += !dc && clocked->run % 8 == 0;
        clocked->run = 0;
    }
    clocked->last_kind = dc;
    fit->surplus += ++clocked->run > LONGEST_INIT && !dc;
    if (!dc)
        keep_command(fit, byte);
    clocked->bytes++;
    clocked->nonzero = true;
    if (clocked->builder) {
        bus_add_spi_byte(clocked->builder, time, byte, dc);
        clocked->builder->open.flags |= clocked->dc_moved ? OLED_BUS_DC_MOVED : 0;
    }
}

static void take_spi_bit(Clocked *clocked, int64_t time, bool bit, bool dc)
{
    const Wiring *wiring = &clocked->wiring;
    Fit *fit = &clocked->fit;
    bool switched = fit->clocks && dc != clocked->last_dc;
    if (switched && fit->first_boundary < 0)
        fit->first_boundary = (int)MIN(fit->clocks, INT32_MAX);
    if (!clocked->bits && clocked->builder && wiring->pins[PIN_CS] == NO_PIN && fit->clocks &&
        (time - clocked->last_clock) / PAUSE_PERIODS >
            MAX(wiring->period, SHORTEST_PAUSE / PAUSE_PERIODS))
        bus_end(clocked->builder);
    clocked->last_clock = time;
    clocked->last_dc = dc;
    if (fit->clocks++ < wiring->skip)
        return;
    fit->aligned += switched && !clocked->bits;
    fit->inner += clocked->bits && bit != clocked->last_bit;
    clocked->dc_moved = clocked->bits && (clocked->dc_moved || switched);
    clocked->last_bit = bit;
    clocked->shift = clocked->shift << 1 | bit;
    if (++clocked->bits < wiring->word)
        return;
    clocked->bits = 0;
    take_spi_word(clocked, time, wiring->word == 9 ? clocked->shift >> 8 & 1 : dc);
}

/* A clock edge in the same sample as the end of the chip select still counts. */
static void step_spi(Clocked *clocked, int64_t time, unsigned pins, unsigned changed)
{
    bool clock = changed & BIT(PIN_CLOCK) && !(pins & BIT(PIN_CLOCK)) == clocked->wiring.falling;
    bool deselected = pins & BIT(PIN_CS);
    bool ends = deselected && changed & BIT(PIN_CS);
    if (clock && (!deselected || (ends && clocked->bits + 1 == clocked->wiring.word)))
        take_spi_bit(clocked, time, pins & BIT(PIN_DATA), pins & BIT(PIN_DC));
    if (!ends)
        return;
    if (clocked->fit.first_boundary < 0 && clocked->fit.clocks)
        clocked->fit.first_boundary = (int)MIN(clocked->fit.clocks, INT32_MAX);
    /* One edge alone is the clock going to its idle level. */
    end_transaction(clocked, clocked->bits <= 1);
}

static void step(Clocked *clocked, int64_t time, unsigned changed)
{
    unsigned pins = clocked->stable ^= changed;
    if (changed & pins & BIT(PIN_RESET) && clocked->builder)
        bus_add_reset(clocked->builder, time);
    if (changed & BIT(PIN_RESET))
        clocked->bits = 0;
    if (clocked->wiring.bus == IMPORT_I2C)
        step_i2c(clocked, time, pins, changed);
    else if (pins & BIT(PIN_RESET))
        step_spi(clocked, time, pins, changed);
}

/* Carries out, in their order, the changes that have lasted too long to be glitches. */
static void settle(Clocked *clocked, int64_t before)
{
    while (clocked->raw != clocked->stable) {
        unsigned pending = clocked->raw ^ clocked->stable;
        int64_t first = INT64_MAX;
        unsigned changed = 0;
        for (int pin = 0; pin < PIN_COUNT; pin++) {
            if (!(pending & BIT(pin)) || clocked->since[pin] > first)
                continue;
            changed = (clocked->since[pin] == first ? changed : 0) | BIT(pin);
            first = clocked->since[pin];
        }
        if (first >= before)
            return;
        step(clocked, first, changed);
    }
}

void clocked_feed(Clocked *clocked, Change change)
{
    if (!((change.levels ^ clocked->levels) & clocked->mask))
        return;
    clocked->levels = change.levels;
    settle(clocked, change.time - clocked->wiring.glitch);
    unsigned pins = pins_of(&clocked->wiring, change.levels);
    unsigned changed = pins ^ clocked->raw;
    clocked->fit.glitches += (changed & (clocked->raw ^ clocked->stable) & BIT(PIN_CLOCK)) != 0;
    for (int pin = 0; pin < PIN_COUNT; pin++)
        clocked->since[pin] = changed & BIT(pin) ? change.time : clocked->since[pin];
    clocked->raw = pins;
}

/* A capture may end anywhere, so that is no fault. */
void clocked_finish(Clocked *clocked)
{
    settle(clocked, INT64_MAX);
    count_strays(clocked);
    clocked->nonzero &= clocked->bytes > 2;
    end_transaction(clocked, true);
}
