/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Screens as PNG. The only part of this library that needs libpng, so it is linked apart. */
#pragma once

#include "screen/screen.h"

/* NULL for a screen without pixels. */
GBytes *oled_png_encode(const OledScreen *screen);
