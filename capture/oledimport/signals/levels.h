/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a logic analyser has recorded: the levels of all channels, at each change. */
#pragma once

#include "oledimport/import.h"

#define LEVELS_MAX_CHANNELS 64

typedef struct {
    int64_t time;
    uint64_t levels;
} Change;

/* A stretch of a capture. Its first change gives the levels at the start. */
typedef struct {
    const Change *changes;
    size_t count;
    const GPtrArray *names;
    double sample_time; /* in nanoseconds; 0 if the file does not say */
} Stretch;

/* What one channel's pulses are like. */
typedef struct {
    size_t edges;
    int64_t phase;     /* the usual length of the shorter level */
    int64_t period;    /* the usual time between two rising edges */
    double regular;    /* the share of periods that are near that */
    double one_sample; /* the share of pulses that last one sample */
} Pulses;

Pulses levels_measure(const Stretch *stretch, int channel);
/* The sample time, or else the shortest time between two changes. */
double levels_resolution(const Stretch *stretch);
/* "Channel 3" and "D3" go by "3" too. -1 if there is none of that name. */
int levels_find(const GPtrArray *names, const char *name);
