/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What one message does to a display. While a trace is attached to the display's screens, the
 * drawing code reports to it, so that a model has nothing to tell itself. */
#pragma once

#include "screen/area.h"

#include <stdint.h>

/* The most pixels in a row or a column of any display. */
#define OLED_MAX_SIDE 256

/* For each pixel. */
typedef struct {
    bool written[OLED_MAX_SIDE][OLED_MAX_SIDE];
    uint32_t origins[OLED_MAX_SIDE][OLED_MAX_SIDE]; /* of those written */
    uint32_t authors[OLED_MAX_SIDE][OLED_MAX_SIDE]; /* the frames that drew the buffer's */
} OledTraceMap;

typedef struct {
    uint32_t frame;
    OledArea box;   /* around the pixels written on the panel */
    bool tried;     /* to draw, anywhere */
    bool buffered;  /* it drew in the buffer */
    bool discarded; /* it wiped a buffer that was yet to be shown */
    bool blank;     /* it only made pixels dark */
    bool cleared;   /* it gave a whole screen one colour */
    OledArea clip;  /* a clip window that kept some of it off the screen; else empty */

    bool has_text, legible;
    bool text_cut;   /* most of some letter is beyond the edge or the clip window */
    OledArea letter; /* the cell of the first */
    uint32_t ink;

    bool probed;     /* it wrote the probe's pixel */
    uint32_t origin; /* the earlier frame that had stored that pixel; 0 if none */
    /* On a display that is sent its pixels: the byte of the message that gave that one, counted
     * from 1, and its bit. */
    uint32_t byte;
    uint8_t bit;
} OledEffect;

/* Zeroed at first. */
typedef struct {
    OledPoint probe;
    OledTraceMap *map;     /* optional; `written` is the owner's to clear */
    uint32_t probe_author; /* the frame that last drew the probe's pixel in the buffer */
    OledEffect effect;
} OledTrace;

/* Where pixels written to the panel come from, unless from a frame that stored them. */
#define OLED_FROM_MESSAGE 0
#define OLED_FROM_BUFFER UINT32_MAX

/* The areas are on the screen, and not empty. */
void oled_trace_panel(OledTrace *trace, OledArea area, uint32_t from);
void oled_trace_buffer(OledTrace *trace, OledArea area);
