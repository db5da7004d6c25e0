/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/font.h"

#include <glib.h>

static const OledFont *const fonts[OLED_FONT_COUNT] = {&oled_font_5x7, &oled_font_8x8,
                                                       &oled_font_8x12};

const OledFont *oled_font(OledFontId id)
{
    return fonts[id];
}

static void measure(OledGlyph *glyph)
{
    glyph->left = (uint8_t)g_bit_nth_lsf(glyph->used, -1);
    glyph->width = (uint8_t)(g_bit_nth_msf(glyph->used, -1) + 1 - glyph->left);
    while (!glyph->rows[glyph->top])
        glyph->top++;
    glyph->height = OLED_MAX_GLYPH_HEIGHT - glyph->top;
    while (!glyph->rows[glyph->top + glyph->height - 1])
        glyph->height--;
}

static void read_art(const OledFont *font, unsigned face, int place, OledGlyph *glyph)
{
    for (int y = 0; y < font->height; y++) {
        const char *art = font->art[place / font->per_band * font->height + y];
        unsigned row = 0;
        for (int x = 0; x < font->width; x++)
            row |= (art[place % font->per_band * (font->width + 1) + x] == '#') << x;
        row |= face & OLED_BOLD ? row << 1 : 0;
        glyph->rows[y] = (uint8_t)(row << ((face & OLED_ITALIC) && y < font->height / 2));
        glyph->used |= glyph->rows[y];
        glyph->count += __builtin_popcount(glyph->rows[y]);
    }
    if (glyph->used)
        measure(glyph);
}

static OledGlyph glyphs[OLED_FONT_COUNT][OLED_FACES][256];
static gsize ready[OLED_FONT_COUNT][OLED_FACES];

static void read_face(OledFontId id, unsigned face)
{
    if (!g_once_init_enter(&ready[id][face]))
        return;
    for (int i = 0; i < fonts[id]->count; i++)
        read_art(fonts[id], face, i, &glyphs[id][face][fonts[id]->first + i]);
    g_once_init_leave(&ready[id][face], 1);
}

const OledGlyph *oled_font_glyph(OledFontId id, unsigned face, uint8_t code)
{
    if (!g_atomic_pointer_get(&ready[id][face]))
        read_face(id, face);
    return &glyphs[id][face][code];
}
