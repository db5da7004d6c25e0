/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our own fonts. Their cells are the devices'; their glyphs only resemble the devices' ROMs. */
#pragma once

#include <stdint.h>

typedef enum { OLED_FONT_SMALL, OLED_FONT_MEDIUM, OLED_FONT_LARGE, OLED_FONT_COUNT } OledFontId;

/* The bits of a face. Each makes a glyph a pixel wider, within eight. */
enum { OLED_BOLD = 1, OLED_ITALIC = 2, OLED_FACES = 4 };

/* A font as drawn in the source: bands of glyphs side by side, a space between them, # for lit. */
typedef struct {
    int width, height; /* of a glyph */
    int cell_width;
    int first, count; /* character codes */
    int per_band;
    const char *const *art;
} OledFont;

extern const OledFont oled_font_5x7, oled_font_8x8, oled_font_8x12;

#define OLED_MAX_GLYPH_HEIGHT 12

typedef struct {
    uint8_t rows[OLED_MAX_GLYPH_HEIGHT]; /* bit 0 is the left pixel */
    uint8_t used;                        /* the union of the rows */
    uint8_t left, top, width, height;    /* of the ink */
    uint8_t count;                       /* of its pixels */
} OledGlyph;

const OledFont *oled_font(OledFontId id);
/* By code page 437. */
const OledGlyph *oled_font_glyph(OledFontId id, unsigned face, uint8_t code);
