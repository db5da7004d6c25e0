/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A PNG of a screen that keeps changing. It is made for every packet that Wireshark shows, where
 * libpng would take a millisecond. So each row is compressed by itself, and only when it changes.
 */
#pragma once

#include "screen/screen.h"

typedef struct OledLivePng OledLivePng;

OledLivePng *oled_live_png_new(int width, int height);
void oled_live_png_free(OledLivePng *png);
/* The file, until the next call. */
const GByteArray *oled_live_png_update(OledLivePng *png, const OledScreen *screen,
                                       OledRows changed);
