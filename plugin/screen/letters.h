/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Draws text, and keeps a list of its letters with the screen. */
#pragma once

#include "screen/font.h"
#include "screen/screen.h"

typedef struct {
    OledFontId font;
    OledPoint scale;
    OledPixel ink;
    OledPixel paper;
    bool opaque; /* paint the rest of the cell with paper */
    bool proportional;
    int cell_width; /* 0 for the font's own */
    uint8_t face;
} OledTextStyle;

/* How far a character moves the pen to the right, and a new line down. */
int oled_letter_advance(const OledTextStyle *style, uint8_t code);
int oled_line_height(const OledTextStyle *style);
void oled_letter_draw(OledScreen *screen, OledPoint at, const OledTextStyle *style, uint8_t code);
/* For a character that a firmware leaves out, since the line is full. */
void oled_letter_drop(const OledScreen *screen, uint8_t code);
/* Lists the letters of a piece that has been pasted, as far as they are within an area. */
void oled_letters_copy(OledScreen *screen, OledPoint at, const OledScreen *piece, OledArea within);

OledArea oled_letter_cell(const OledLetter *letter);
/* Whether most of a letter is left, and stands out from its cell. */
bool oled_letter_is_visible(const OledScreen *screen, const OledLetter *letter);
