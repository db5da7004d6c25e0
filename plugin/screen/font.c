/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/font.h"

#define MAX_HEIGHT 12
#define PROPORTIONAL_SPACE 3

typedef struct {
    uint8_t rows[MAX_HEIGHT]; /* bit 0 is the left pixel */
    uint8_t columns[OLED_GLYPH_WIDTH];
    uint8_t used; /* the union of the rows */
} Glyph;

static const OledFont *const fonts[OLED_FONT_COUNT] = {&oled_font_5x7, &oled_font_8x8,
                                                       &oled_font_8x12};

const OledFont *oled_font(OledFontId id)
{
    return fonts[id];
}

static void read_art(const OledFont *font, Glyph *glyphs)
{
    for (int i = 0; i < font->count; i++) {
        Glyph *glyph = &glyphs[font->first + i];
        for (int y = 0; y < font->height; y++) {
            const char *row = font->art[i / font->per_band * font->height + y];
            for (int x = 0; x < font->width; x++) {
                if (row[i % font->per_band * (font->width + 1) + x] != '#')
                    continue;
                glyph->rows[y] |= 1U << x;
                glyph->used |= 1U << x;
                if (x < OLED_GLYPH_WIDTH && y < OLED_GLYPH_HEIGHT)
                    glyph->columns[x] |= 1U << y;
            }
        }
    }
}

static const Glyph *glyph_of(const OledFont *font, uint8_t character)
{
    static Glyph glyphs[OLED_FONT_COUNT][256];
    static gsize ready;
    if (g_once_init_enter(&ready)) {
        for (int id = 0; id < OLED_FONT_COUNT; id++)
            read_art(fonts[id], glyphs[id]);
        g_once_init_leave(&ready, 1);
    }
    int id = 0;
    while (id < OLED_FONT_COUNT - 1 && fonts[id] != font)
        id++;
    return &glyphs[id][character];
}

const uint8_t *oled_font_columns(uint8_t glyph)
{
    return glyph_of(&oled_font_5x7, glyph)->columns;
}

static int first_column(const OledTextStyle *style, const Glyph *glyph)
{
    return style->proportional && glyph->used ? g_bit_nth_lsf(glyph->used, -1) : 0;
}

static int cell_width(const OledTextStyle *style, const Glyph *glyph)
{
    if (!style->proportional)
        return style->font->cell_width;
    if (!glyph->used)
        return PROPORTIONAL_SPACE;
    return g_bit_nth_msf(glyph->used, -1) - first_column(style, glyph) + 2;
}

int oled_font_advance(const OledTextStyle *style, uint8_t character)
{
    return cell_width(style, glyph_of(style->font, character)) * style->scale.x;
}

void oled_font_draw(OledScreen *screen, OledPoint at, const OledTextStyle *style, uint8_t character)
{
    const Glyph *glyph = glyph_of(style->font, character);
    OledPoint scale = style->scale;
    if (style->opaque) {
        OledArea cell = {at.x, at.y, cell_width(style, glyph) * scale.x,
                         style->font->height * scale.y};
        oled_draw_fill(screen, cell, style->paper);
    }
    int first = first_column(style, glyph);
    for (int y = 0; y < style->font->height; y++) {
        for (unsigned row = glyph->rows[y] >> first; row; row &= row - 1) {
            int x = __builtin_ctz(row);
            if (scale.x == 1 && scale.y == 1)
                oled_screen_set(screen, at.x + x, at.y + y, style->ink);
            else
                oled_draw_fill(screen,
                               (OledArea){at.x + x * scale.x, at.y + y * scale.y, scale.x, scale.y},
                               style->ink);
        }
    }
}
