/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Screens as text. */
#pragma once

#include "protocols/screen/screen.h"

/* Rows of block characters, two by two pixels to a character. In a colour picture, whatever stands
 * out from the commonest colour is ink. The caller frees the array of strings. */
GPtrArray *oled_preview_rows(const OledScreen *screen);
/* Appends the same picture at half that height, in Braille patterns of two by four pixels. */
void oled_preview_dots(GString *out, const OledScreen *screen);
/* Appends lines for a terminal with 24-bit colour, a pixel above a pixel in each character. */
void oled_preview_terminal(GString *out, const OledScreen *screen);
