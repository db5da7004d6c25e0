/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A frame buffer that knows which of its pixels the capture has determined. */
#pragma once

#include "core/colour.h"
#include "screen/trace.h"

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* RGB565 in the low 16 bits. */
typedef uint32_t OledPixel;

#define OLED_BLACK 0x0000U
#define OLED_WHITE 0xFFFFU
#define OLED_COLOUR_MASK 0xFFFFU
/* Set in a pixel that depends on something the capture does not hold. */
#define OLED_PIXEL_UNKNOWN 0x10000U
/* In a buffer: drawn since that was last shown. */
#define OLED_PIXEL_PENDING 0x20000U
/* Set in a pixel of a glyph. It tells whether the glyph is still there. */
#define OLED_INK(code) (0x40000U | (OledPixel)(code) << 24)
#define OLED_INK_MASK OLED_INK(0xFF)

/* A glyph that has been drawn, and may since have been drawn over. */
typedef struct {
    int16_t x, y; /* of its cell */
    uint8_t code, font, scale_x, scale_y;
    uint8_t first_column, columns; /* of the font's, that the cell has */
    uint8_t face;
} OledLetter;

typedef struct {
    int width, height;
    OledArea window;  /* that drawing is confined to: all of it, unless a model narrows it */
    OledTrace *trace; /* not copied */
    uint32_t author;  /* of a stored picture: the frame that stored it */
    unsigned letter_count;
    unsigned letters_weeded; /* how many were left when those drawn over were last dropped */

    bool is_buffer; /* it is drawn on out of sight, and shown later */
    bool has_news;  /* more than a clearing is pending */
    OledArea pending;

    OledPixel pixels[]; /* in rows from the top; then the letters */
} OledScreen;

/* Some rows of a screen; none if `end` is not above `first`. */
typedef struct {
    int first, end;
} OledRows;

/* Black, and all unknown. Free it with g_free(). */
OledScreen *oled_screen_new(int width, int height);
OledScreen *oled_screen_copy(const OledScreen *screen);
/* Each pixel as a square of `scale` pixels. */
OledScreen *oled_screen_scaled(const OledScreen *screen, int scale);

/* A screen of another size with the same pixels in the same order. Takes over the trace. */
OledScreen *oled_screen_reshaped(const OledScreen *screen, int width, int height);

void oled_screen_clear(OledScreen *screen, OledPixel pixel);
void oled_screen_invert(OledScreen *screen);
unsigned oled_screen_count_unknown(const OledScreen *screen);
/* How many pixels of an area have another colour. */
unsigned oled_screen_count_changed(const OledScreen *one, const OledScreen *other, OledArea area);
bool oled_screen_is_monochrome(const OledScreen *screen);
/* Whether two screens look the same. */
bool oled_screen_equal(const OledScreen *one, const OledScreen *other);
/* Makes a screen the same as another of its size. Returns the rows that this changed. */
OledRows oled_screen_follow(OledScreen *screen, const OledScreen *model);

static inline bool oled_screen_contains(const OledScreen *screen, int x, int y)
{
    return x >= 0 && y >= 0 && x < screen->width && y < screen->height;
}

/* How many of `count` pixels, from the first on, are the same as the first. */
static inline int oled_run_length(const OledPixel *pixels, int count)
{
    int run = 1;
    while (run + 4 <= count && memcmp(pixels + run - 1, pixels + run, 4 * sizeof *pixels) == 0)
        run += 4;
    while (run < count && pixels[run] == pixels[0])
        run++;
    return run;
}

/* The part of the area that can be drawn on. */
static inline OledArea oled_area_clip(const OledScreen *screen, OledArea area)
{
    return oled_area_shared(area, screen->window);
}

static inline bool oled_screen_has_room(const OledScreen *screen, OledArea area)
{
    OledArea shown = oled_area_clip(screen, area);
    return shown.width == area.width && shown.height == area.height;
}

static inline OledLetter *oled_screen_letters(const OledScreen *screen)
{
    return (OledLetter *)(screen->pixels + (ptrdiff_t)screen->width * screen->height);
}

static inline unsigned oled_screen_letter_room(const OledScreen *screen)
{
    return (unsigned)(screen->width * screen->height) / 16 + 4;
}

void oled_screen_report(OledScreen *screen, OledArea asked, uint32_t from);

/* Whoever writes pixels calls this afterwards, with the area as it was asked for. */
static inline void oled_screen_wrote(OledScreen *screen, OledArea area)
{
    if (screen->trace || screen->is_buffer)
        oled_screen_report(screen, area, OLED_FROM_MESSAGE);
}

/* Reporting a shape pixel by pixel is slow, and mostly its exact box says all that a trace wants to
 * know. Then the trace is detached until oled_shape_end(). */
static inline OledTrace *oled_shape_begin(OledScreen *screen, OledArea box)
{
    OledTrace *trace = screen->trace;
    if (!trace || trace->map || screen->is_buffer || oled_area_holds(box, trace->probe) ||
        !oled_screen_has_room(screen, box))
        return NULL;
    oled_screen_wrote(screen, box);
    screen->trace = NULL;
    return trace;
}

static inline void oled_shape_end(OledScreen *screen, OledTrace *trace)
{
    if (trace)
        screen->trace = trace;
}

/* All these clip. */
void oled_screen_fill(OledScreen *screen, OledArea asked, OledPixel pixel);
/* For a colour that the device has read back, which writes nothing. */
void oled_screen_learn(OledScreen *screen, int x, int y, OledPixel colour);

static inline void oled_screen_set(OledScreen *screen, int x, int y, OledPixel pixel)
{
    if (oled_area_holds(screen->window, (OledPoint){x, y}))
        screen->pixels[y * screen->width + x] = pixel;
    oled_screen_wrote(screen, (OledArea){x, y, 1, 1});
}

static inline OledPixel oled_screen_get(const OledScreen *screen, int x, int y)
{
    return oled_screen_contains(screen, x, y) ? screen->pixels[y * screen->width + x]
                                              : OLED_PIXEL_UNKNOWN;
}
