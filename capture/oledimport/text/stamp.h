/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Dates, clock times and counts of seconds, as logs write them. */
#pragma once

#include "oledimport/import.h"

typedef enum { STAMP_NONE, STAMP_SECONDS, STAMP_CLOCK } StampKind;

typedef struct {
    StampKind kind;
    int64_t time; /* for a clock, since midnight */
    int date[3];  /* in the order written; all 0 if there is none */
    bool has_zone;
    int64_t zone;
    bool plain;       /* nothing but pairs of digits between colons, which bytes can be too */
    bool month_first; /* the way it is written suggests that */
    bool dotted;      /* as only dates with the day first are */
    bool relative;    /* it has a plus sign */
    bool padded;      /* nine decimals, of which the first three are 0 */
} Stamp;

/* Returns what follows the stamp at `at`, or NULL if there is none. */
const char *stamp_parse(const char *at, Stamp *stamp);
/* Reads seconds with a point or a comma. False unless that is all of the text. */
bool stamp_parse_seconds(const char *text, int64_t *time);

/* Makes times of a log's stamps, once it has been shown them all. Zeroed at first. */
typedef struct {
    bool unpad; /* set by the caller: stamps that are all `padded` hold microseconds */
    unsigned count, padded, steps_back, relative;
    bool day_first, month_first, month_likelier, order_matters;
    int64_t last, carry;
    bool running, ran_back;
    int minute[5]; /* the last that was looked up in the calendar, which is slow */
    int64_t minute_start;
} StampClock;

void stamp_survey(StampClock *clock, const Stamp *stamp);
/* OLED_NO_TIME for no stamp. */
int64_t stamp_time(StampClock *clock, const Stamp *stamp);
/* Tells the user what was assumed. */
void stamp_report(const StampClock *clock, Import *import);
