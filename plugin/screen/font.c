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

static void read_art(const OledFont *font, OledGlyph *glyphs)
{
    for (int i = 0; i < font->count; i++) {
        OledGlyph *glyph = &glyphs[font->first + i];
        for (int y = 0; y < font->height; y++) {
            const char *row = font->art[i / font->per_band * font->height + y];
            for (int x = 0; x < font->width; x++) {
                if (row[i % font->per_band * (font->width + 1) + x] != '#')
                    continue;
                glyph->rows[y] |= 1U << x;
                glyph->used |= 1U << x;
                glyph->count++;
            }
        }
        if (glyph->used)
            measure(glyph);
    }
}

const OledGlyph *oled_font_glyph(OledFontId id, uint8_t code)
{
    static OledGlyph glyphs[OLED_FONT_COUNT][256];
    static gsize ready;
    if (g_once_init_enter(&ready)) {
        for (int i = 0; i < OLED_FONT_COUNT; i++)
            read_art(fonts[i], glyphs[i]);
        g_once_init_leave(&ready, 1);
    }
    return &glyphs[id][code];
}
