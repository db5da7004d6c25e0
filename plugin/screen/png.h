/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Screens as PNG. It needs libpng, so it is linked apart from the rest of the engine. */
#pragma once

#include "screen/screen.h"

/* NULL for a screen without pixels. */
GBytes *oled_png_encode(const OledScreen *screen);
/* Any PNG of up to 4096 pixels a side. Colours are rounded to RGB565. On failure it returns NULL,
 * and the caller frees *problem. */
OledScreen *oled_png_decode(const void *data, size_t len, char **problem);
