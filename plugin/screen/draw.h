/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shapes. Everything is clipped to the screen, and corners are included. */
#pragma once

#include "screen/screen.h"

void oled_draw_box(OledScreen *screen, OledArea area, OledPixel pixel);
void oled_draw_line(OledScreen *screen, OledPoint from, OledPoint to, OledPixel pixel);
/* Leaves out a pixel for each set bit, from the highest on and over again. */
void oled_draw_dashes(OledScreen *screen, OledPoint from, OledPoint to, OledPixel pixel,
                      uint16_t gaps);
void oled_draw_polygon(OledScreen *screen, const OledPoint *points, int count, OledPixel pixel);
void oled_draw_solid_triangle(OledScreen *screen, const OledPoint corners[3], OledPixel pixel);
void oled_draw_circle(OledScreen *screen, OledPoint centre, int radius, bool solid,
                      OledPixel pixel);
/* Gives the pixels of one colour another. They stay as unknown as they were. */
void oled_draw_recolour(OledScreen *screen, OledArea area, OledPixel from, OledPixel to);
/* For a command whose effect on the area the capture cannot tell. */
void oled_draw_forget(OledScreen *screen, OledArea asked);
/* A new screen with the area's pixels; those beyond the edge are unknown. */
OledScreen *oled_draw_cut(const OledScreen *screen, OledArea area);
void oled_draw_paste(OledScreen *screen, OledPoint at, const OledScreen *piece);
/* Writes the first `count` pixels, in the order of the rows, from big-endian RGB565. */
void oled_draw_stream(OledScreen *screen, const uint8_t *data, size_t count);
/* Copies to the panel what has been drawn in its buffer since the last time. */
void oled_draw_show(OledScreen *panel, OledScreen *buffer);
