/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A frame buffer that knows which of its pixels the capture has determined. */
#pragma once

#include "core/colour.h"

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

typedef struct {
    int width, height;
    OledPixel pixels[]; /* in rows from the top */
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

void oled_screen_clear(OledScreen *screen, OledPixel pixel);
void oled_screen_invert(OledScreen *screen);
unsigned oled_screen_count_unknown(const OledScreen *screen);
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

/* Both clip. */
static inline void oled_screen_set(OledScreen *screen, int x, int y, OledPixel pixel)
{
    if (oled_screen_contains(screen, x, y))
        screen->pixels[y * screen->width + x] = pixel;
}

static inline OledPixel oled_screen_get(const OledScreen *screen, int x, int y)
{
    return oled_screen_contains(screen, x, y) ? screen->pixels[y * screen->width + x]
                                              : OLED_PIXEL_UNKNOWN;
}
