/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers on a log's lines that are no bytes: clocks, counters, lengths and a dump's offsets.
 * One line cannot tell them from bytes, but the way that they change from line to line can. */
#pragma once

#include "oledimport/import.h"

/* Where such a number stands: among the words before the row of bytes, first in it, or last. */
typedef enum { COLUMN_BEFORE, COLUMN_FIRST, COLUMN_LAST, COLUMN_COUNT } ColumnPlace;

/* Zeroed at first. */
typedef struct {
    unsigned rows;
    unsigned rises, falls; /* from one row to the next */
    unsigned ones;         /* rises by one */
    unsigned offsets;      /* rises by the number of bytes on the row before */
    unsigned lengths;      /* rows on which it is the number of bytes */
    bool hex, varied_rows; /* it has letters; the rows differ in length */
    uint64_t last[3];      /* read as hex, octal and decimal */
    size_t last_len;
    bool is_dump; /* it started at 0, or has counted in full rows */
} Column;

/* `len` is the number of bytes on its row. */
void column_add(Column *column, const char *number, size_t len);
/* Whether it rises so many times, and falls no more often than a restart would explain. */
bool column_rises(const Column *column, unsigned times);
bool column_is_length(const Column *column);
bool column_is_clock(const Column *column);
/* Of a number in a column that is a clock, taken for milliseconds. */
int64_t column_time(const Column *column, const char *number);
/* What it is, such as "a counter". */
const char *column_meaning(const Column *column);
/* Adds a number that stands first in its row. `sent` counts the earlier bytes of the row's source.
 * Returns NULL, or what is wrong, such as a gap in a dump. */
char *column_check(Column *column, const char *number, size_t len, uint64_t sent);
