/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shapes. Everything is clipped to the screen, and corners are included. */
#pragma once

#include "screen/screen.h"

typedef struct {
    int x, y;
} OledPoint;

typedef struct {
    int x, y, width, height;
} OledArea;

/* The area between two opposite corners, given in either order. */
OledArea oled_area_between(OledPoint one, OledPoint other);
/* The part of the area that is on the screen. */
OledArea oled_area_clip(const OledScreen *screen, OledArea area);

void oled_draw_fill(OledScreen *screen, OledArea area, OledPixel pixel);
void oled_draw_box(OledScreen *screen, OledArea area, OledPixel pixel);
void oled_draw_line(OledScreen *screen, OledPoint from, OledPoint to, OledPixel pixel);
void oled_draw_polygon(OledScreen *screen, const OledPoint *points, int count, OledPixel pixel);
/* The corners have coordinates from 0 to 255. */
void oled_draw_solid_triangle(OledScreen *screen, const OledPoint corners[3], OledPixel pixel);
void oled_draw_circle(OledScreen *screen, OledPoint centre, int radius, bool solid,
                      OledPixel pixel);
/* Gives the pixels of one colour another. They stay as unknown as they were. */
void oled_draw_recolour(OledScreen *screen, OledArea area, OledPixel from, OledPixel to);
/* A new screen with the area's pixels; those beyond the edge are unknown. */
OledScreen *oled_draw_cut(const OledScreen *screen, OledArea area);
void oled_draw_paste(OledScreen *screen, OledPoint at, const OledScreen *piece);
