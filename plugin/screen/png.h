/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Screens as PNG. It needs libpng, so it is linked apart from the rest of the engine. */
#pragma once

#include "screen/screen.h"

/* NULL for a screen without pixels. */
GBytes *oled_png_encode(const OledScreen *screen);
