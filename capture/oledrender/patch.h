/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A screen's change, in the form that page.js reads: numbers of seven bits a byte, low bits first.
 * Each is a count times 8, plus one of these. Pixels go in rows from the top left. */
#pragma once

#include "screen/screen.h"

enum {
    PATCH_SKIP,  /* so many pixels */
    PATCH_AGAIN, /* so many of the last colour */
    PATCH_BLACK,
    PATCH_WHITE,
    PATCH_COLOUR,  /* so many of the RGB565 in the next two bytes */
    PATCH_UNKNOWN, /* the same, and they are unknown */
    PATCH_ORIGIN,  /* the next pixels were stored by this frame; 0 at first, for none */
    PATCH_PASSIVE, /* 1 if the next pixels only look different, and were not written; 0 at first */
};

/* Appends the pixels that differ or were written. `before` may be NULL, and so may `map`. */
void patch_append(GByteArray *out, const OledScreen *before, const OledScreen *after,
                  const OledTraceMap *map);
