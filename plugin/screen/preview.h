/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Screens as text. */
#pragma once

#include "screen/screen.h"

/* Rows of block characters, two by two pixels each; or, if those would be more than `max_rows`,
 * of Braille patterns, two by four. In a colour picture, whatever stands out from the commonest
 * colour is ink. The caller frees the array of strings. */
GPtrArray *oled_preview_rows(const OledScreen *screen, int max_rows);
/* Appends lines for a terminal with 24-bit colour, a pixel above a pixel in each character. */
void oled_preview_terminal(GString *out, const OledScreen *screen);

/* The same rows for a screen that keeps changing. */
typedef struct OledPreview OledPreview;

OledPreview *oled_preview_new(int width, int height, int max_rows);
void oled_preview_free(OledPreview *preview);
/* The preview keeps the rows. */
GPtrArray *oled_preview_update(OledPreview *preview, const OledScreen *screen, OledRows changed);
