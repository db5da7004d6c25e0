/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The logs of known tools, where they say more than the general reading would find, or say it
 * differently. */
#pragma once

#include "oledimport/text/text.h"

enum {
    LAYOUT_RECORDS = 1 << 0,   /* each heading is one read, and so one record */
    LAYOUT_LITERALS = 1 << 1,  /* what is quoted is the bytes themselves */
    LAYOUT_DURATIONS = 1 << 2, /* seconds say how long a call took, and are no times */
    LAYOUT_PADDED = 1 << 3,    /* microseconds may stand in a field of nine digits */
};

typedef struct {
    const char *name;
    const char *sample, *traffic; /* a test checks that the one is read as the other */
    /* A line up to its bytes, or with them in the group `data`. That may match again and again.
     * The other groups are `time`; `host`, `display` or `dir`; `port`; `length`; `id`, for a line
     * that completes the earlier one of that id; and `ack` or `nak` with `reply`, for the
     * display's answer on the same line. */
    const char *pattern;
    const char *telling; /* a line that gives the tool away; NULL for any of the pattern */
    const char *cure;    /* for a log that has text in place of hex */
    const char *setting; /* with any of the groups `baud`, `bits`, `parity` and `stop` */
    const char *aside;   /* the tool's other lines, whose numbers are not the traffic */
    const char *refusal; /* why it cannot be read, and what to do */
    unsigned flags;
} Layout;

/* Ends with a row that has no name. */
extern const Layout layouts[];

/* The layout that a line gives away, or NULL. */
const Layout *layout_of(const char *line);
GRegex *layout_regex(const Layout *layout);
bool layout_is_aside(const Layout *layout, const char *line);
/* Applies a line that sets the rate or the format. False if it is not one. */
bool layout_read_setting(const Layout *layout, const char *line, OledLine *settings);
