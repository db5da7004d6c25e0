/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A logic analyser's channels, and what their pulses show of a UART. */
#pragma once

#include "oledimport/import.h"

#define SIGNAL_MAX_EDGES 20000000 /* of all channels */

typedef struct {
    char *name;
    int first_level; /* -1 until it is known */
    int64_t start, end;
    GArray *edges; /* of int64_t, rising */
} Signal;

/* An array that frees its signals. */
GPtrArray *signals_new(void);
Signal *signals_add(GPtrArray *signals, const char *name);
/* Times must not fall. Returns whether that made an edge. */
bool signal_set(Signal *signal, int64_t time, bool level);

/* The level before edge `index`, and for how long it lasted. Index edges->len is the end. */
static inline bool signal_level(const Signal *signal, unsigned index)
{
    return ((unsigned)signal->first_level + index) % 2;
}
int64_t signal_run(const Signal *signal, unsigned index);

/* The length of a bit in nanoseconds, from all of the signals; 0 if they have no pulse. */
double signals_bit_time(const GPtrArray *signals);
bool signal_idles_low(const Signal *signal, double bit);
