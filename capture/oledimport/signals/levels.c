/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/levels.h"

#include <stdlib.h>

#define MEASURED 2048 /* pulses of each level */

static int by_length(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static int64_t ranked(int64_t *times, size_t count, size_t part)
{
    qsort(times, count, sizeof *times, by_length);
    return count ? times[count / part] : 0;
}

Pulses levels_measure(const Stretch *stretch, int channel)
{
    int64_t pulses[2][MEASURED] = {0};
    int64_t periods[MEASURED];
    size_t counts[2] = {0, 0};
    size_t single = 0;
    Pulses found = {0};
    int64_t last = 0;
    for (const Change *change = stretch->changes + 1; change < stretch->changes + stretch->count;
         change++) {
        if (!((change->levels ^ change[-1].levels) >> channel & 1))
            continue;
        unsigned level = change[-1].levels >> channel & 1;
        if (found.edges++ && counts[level] < MEASURED) {
            pulses[level][counts[level]++] = change->time - last;
            single += (double)(change->time - last) < 1.5 * stretch->sample_time;
        }
        last = change->time;
    }
    size_t count = MIN(counts[0], counts[1]);
    for (size_t i = 0; i < count; i++)
        periods[i] = pulses[0][i] / 2 + pulses[1][i] / 2;
    int64_t half = ranked(periods, count, 2);
    for (size_t i = 0; i < count; i++)
        found.regular +=
            (double)periods[i] >= 0.6 * (double)half && (double)periods[i] <= 1.6 * (double)half;
    found.regular /= (double)MAX(count, 1);
    found.period = 2 * half;
    found.one_sample = (double)single / (double)MAX(counts[0] + counts[1], 1);
    /* A quarter of the pulses may be glitches. */
    found.phase = ranked(pulses[0], counts[0], 4);
    found.phase = MIN(found.phase, ranked(pulses[1], counts[1], 4));
    return found;
}

double levels_resolution(const Stretch *stretch)
{
    int64_t shortest = INT64_MAX;
    for (size_t i = 2; i < stretch->count && stretch->sample_time <= 0; i++)
        shortest = MIN(shortest, stretch->changes[i].time - stretch->changes[i - 1].time);
    return stretch->sample_time > 0 ? stretch->sample_time : (double)shortest;
}

int levels_find(const GPtrArray *names, const char *name)
{
    static const char *const prefixes[] = {"", "Channel ", "D"};
    for (size_t prefix = 0; prefix < G_N_ELEMENTS(prefixes); prefix++) {
        g_autofree char *whole = g_strconcat(prefixes[prefix], name, NULL);
        for (unsigned i = 0; i < names->len; i++)
            if (g_ascii_strcasecmp(g_ptr_array_index(names, i), whole) == 0)
                return (int)i;
    }
    return -1;
}
