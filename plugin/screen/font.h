/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our own fonts. Their cells are the devices'; their glyphs only resemble the devices' ROMs. */
#pragma once

#include "screen/draw.h"

#define OLED_GLYPH_WIDTH 5
#define OLED_GLYPH_HEIGHT 8

typedef enum { OLED_FONT_SMALL, OLED_FONT_MEDIUM, OLED_FONT_LARGE, OLED_FONT_COUNT } OledFontId;

/* A font as drawn in the source: bands of glyphs side by side, a space between them, # for lit. */
typedef struct {
    int width, height; /* of a glyph */
    int cell_width;
    int first, count; /* character codes */
    int per_band;
    const char *const *art;
} OledFont;

extern const OledFont oled_font_5x7, oled_font_8x8, oled_font_8x12;

const OledFont *oled_font(OledFontId id);
/* A glyph of the 5x7 font, by code page 437, as five columns with bit 0 on top. */
const uint8_t *oled_font_columns(uint8_t glyph);

typedef struct {
    const OledFont *font;
    OledPoint scale;
    OledPixel ink;
    OledPixel paper;
    bool opaque; /* paint the rest of the cell with paper */
    bool proportional;
} OledTextStyle;

/* How far a character moves the pen to the right. */
int oled_font_advance(const OledTextStyle *style, uint8_t character);
void oled_font_draw(OledScreen *screen, OledPoint at, const OledTextStyle *style,
                    uint8_t character);
