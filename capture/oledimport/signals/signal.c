/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/signal.h"

#include <math.h>

#define LONGEST_RUN 10 /* bits of one level within a character, with its parity */
#define SLACK 0.26     /* of a bit, by which a pulse may be off */
#define GOOD_FIT 0.85  /* of the pulses */
#define CLEARLY 0.2    /* a shorter bit fits more by chance */
#define PULSES 20000   /* of each signal, that are measured */

static void free_signal(void *data)
{
    Signal *signal = data;
    g_free(signal->name);
    g_array_unref(signal->edges);
    g_free(signal);
}

GPtrArray *signals_new(void)
{
    return g_ptr_array_new_with_free_func(free_signal);
}

Signal *signals_add(GPtrArray *signals, const char *name)
{
    Signal *signal = g_new(Signal, 1);
    *signal = (Signal){g_strdup(name), -1, .edges = g_array_new(FALSE, FALSE, sizeof(int64_t))};
    g_ptr_array_add(signals, signal);
    return signal;
}

bool signal_set(Signal *signal, int64_t time, bool level)
{
    if (signal->first_level < 0) {
        signal->first_level = level;
        signal->start = time;
    }
    signal->end = time;
    bool changes = level != signal_level(signal, signal->edges->len);
    if (changes)
        g_array_append_val(signal->edges, time);
    return changes;
}

int64_t signal_run(const Signal *signal, unsigned index)
{
    const int64_t *edges = (const int64_t *)signal->edges->data;
    return (index < signal->edges->len ? edges[index] : signal->end) -
           (index ? edges[index - 1] : signal->start);
}

typedef struct {
    double fitting, all; /* pulses */
    double time, bits;   /* of those that fit */
} Fit;

/* Pulses of the level that is not idle are whole bits. Those of the other are at least one. */
static Fit fit_level(const Signal *signal, bool level, double bit, double longest)
{
    Fit fit = {0};
    for (unsigned i = 1; i < MIN(signal->edges->len, PULSES); i++) {
        double bits = (double)signal_run(signal, i) / bit;
        double whole = round(bits);
        if (signal_level(signal, i) != level) {
            fit.all += bits < 1 - SLACK;
        } else if (whole >= 1 && whole <= longest && fabs(bits - whole) <= SLACK) {
            fit = (Fit){fit.fitting + 1, fit.all + 1, fit.time + bits * bit, fit.bits + whole};
        } else {
            fit.all++;
        }
    }
    return fit;
}

static double share(Fit fit)
{
    return fit.all > 0 ? fit.fitting / fit.all : 0;
}

static Fit fit_all(const GPtrArray *signals, double bit, double longest)
{
    Fit sum = {0};
    for (unsigned i = 0; i < signals->len; i++) {
        const Signal *signal = g_ptr_array_index(signals, i);
        Fit fit = fit_level(signal, signal_idles_low(signal, bit), bit, longest);
        sum = (Fit){sum.fitting + fit.fitting, sum.all + fit.all, sum.time + fit.time,
                    sum.bits + fit.bits};
    }
    return sum;
}

/* A first guess is only as fine as the sampling, so short pulses correct it before long ones. */
static double refine(const GPtrArray *signals, double bit)
{
    for (int longest = 1; longest <= LONGEST_RUN; longest += longest / 2 + 1) {
        Fit fit = fit_all(signals, bit, longest);
        bit = fit.bits > 0 ? fit.time / fit.bits : bit;
    }
    return bit;
}

static int by_length(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* The shortest pulses may be glitches, or several bits long. The longest bit that fits wins. */
double signals_bit_time(const GPtrArray *signals)
{
    static const double ranks[] = {0.01, 0.1, 0.3};
    g_autoptr(GArray) pulses = g_array_new(FALSE, FALSE, sizeof(int64_t));
    for (unsigned i = 0; i < signals->len; i++) {
        const Signal *signal = g_ptr_array_index(signals, i);
        for (unsigned run = 1; run < MIN(signal->edges->len, PULSES); run++)
            if (signal_run(signal, run) > 0)
                g_array_append_vals(pulses, &(int64_t){signal_run(signal, run)}, 1);
    }
    g_array_sort(pulses, by_length);
    double best = 0;
    double best_share = -1;
    for (int bits = 1; bits < LONGEST_RUN && best_share < GOOD_FIT && pulses->len; bits++) {
        for (size_t i = 0; i < G_N_ELEMENTS(ranks); i++) {
            int64_t pulse = g_array_index(pulses, int64_t, (unsigned)(ranks[i] * pulses->len));
            double bit = refine(signals, (double)pulse / bits);
            double fit = share(fit_all(signals, bit, LONGEST_RUN));
            if (fit >= GOOD_FIT ? best_share < GOOD_FIT || bit > best
                                : fit > best_share + (bits > 1 ? CLEARLY : 0)) {
                best = bit;
                best_share = fit;
            }
        }
    }
    return best;
}

/* Only the idle level lasts longer than a character, but for a break or a loss of power. */
bool signal_idles_low(const Signal *signal, double bit)
{
    unsigned pauses[2] = {0, 0};
    double times[2] = {0, 0};
    for (unsigned i = 0; i <= MIN(signal->edges->len, PULSES); i++) {
        double run = (double)signal_run(signal, i);
        pauses[signal_level(signal, i)] += run > (LONGEST_RUN + 1) * bit;
        times[signal_level(signal, i)] += run;
    }
    if (pauses[0] != pauses[1])
        return pauses[0] > pauses[1];
    return pauses[0] ? times[0] > times[1] : !signal->first_level;
}
