/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The memory of a 128x64 monochrome controller: eight rows of 128 bytes, each byte a column of
 * eight pixels with bit 0 on top. */
#pragma once

#include "screen/screen.h"

#define OLED_MONO_WIDTH 128
#define OLED_MONO_HEIGHT 64
#define OLED_MONO_ROWS 8
#define OLED_MONO_BYTES 1024

/* When zeroed it is black and unknown. */
typedef struct {
    uint8_t lit[OLED_MONO_BYTES];
    uint8_t known[OLED_MONO_BYTES];
} OledMono;

/* All but the first clip. */
void oled_mono_fill(OledMono *mono, uint8_t byte);
void oled_mono_set_byte(OledMono *mono, int x, int row, uint8_t byte);
void oled_mono_set_pixel(OledMono *mono, int x, int y, bool lit, bool known);
/* A glyph of the small font; a cell of six columns ends with a blank one. */
void oled_mono_set_glyph(OledMono *mono, int x, int row, uint8_t glyph, int cell_width);

void oled_mono_load(OledMono *mono, const uint8_t bytes[OLED_MONO_BYTES]);
OledPixel oled_mono_pixel(const OledMono *mono, int x, int y);
/* The top left corner, as a new screen. */
OledScreen *oled_mono_screen(const OledMono *mono, int width, int height);
