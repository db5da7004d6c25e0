/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Drawing as a monochrome controller does: in rows of bytes, each byte a column of eight pixels
 * with bit 0 on top. Everything is clipped. */
#pragma once

#include "screen/screen.h"

#define OLED_MONO_WIDTH 128
#define OLED_MONO_HEIGHT 64
#define OLED_MONO_ROWS 8
#define OLED_MONO_BYTES 1024

/* `count` bytes, from a column of a row on. */
void oled_mono_write(OledScreen *screen, int x, int row, const uint8_t *bytes, int count);
/* A glyph of the small font; a cell of six columns ends with a blank one. */
void oled_mono_set_glyph(OledScreen *screen, int x, int row, uint8_t glyph, int cell_width);
/* A whole controller's memory, as a new screen. */
OledScreen *oled_mono_image(const uint8_t bytes[OLED_MONO_BYTES]);
