/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/letters.h"

#define PROPORTIONAL_SPACE 3
#define FEW_LETTERS 100

static OledLetter letter_of(const OledTextStyle *style, OledPoint at, uint8_t code)
{
    const OledGlyph *glyph = oled_font_glyph(style->font, style->face, code);
    int first = style->proportional ? glyph->left : 0;
    int columns = style->cell_width ? style->cell_width : oled_font(style->font)->cell_width;
    if (style->proportional)
        columns = glyph->used ? glyph->width + 1 : PROPORTIONAL_SPACE;
    return (OledLetter){(int16_t)CLAMP(at.x, INT16_MIN, INT16_MAX),
                        (int16_t)CLAMP(at.y, INT16_MIN, INT16_MAX),
                        code,
                        (uint8_t)style->font,
                        (uint8_t)style->scale.x,
                        (uint8_t)style->scale.y,
                        (uint8_t)first,
                        (uint8_t)columns,
                        style->face};
}

OledArea oled_letter_cell(const OledLetter *letter)
{
    return (OledArea){letter->x, letter->y, letter->columns * letter->scale_x,
                      oled_font(letter->font)->height * letter->scale_y};
}

int oled_letter_advance(const OledTextStyle *style, uint8_t code)
{
    return letter_of(style, (OledPoint){0}, code).columns * style->scale.x;
}

int oled_line_height(const OledTextStyle *style)
{
    return oled_font(style->font)->height * style->scale.y;
}

static OledPixel pixel_of(const OledScreen *screen, const OledLetter *letter, int column, int row)
{
    return oled_screen_get(screen, letter->x + column * letter->scale_x,
                           letter->y + row * letter->scale_y);
}

/* Whether two thirds of its ink are left. A line through a word does not remove it. */
static bool is_intact(const OledScreen *screen, const OledLetter *letter, OledPixel *ink)
{
    const OledGlyph *glyph = oled_font_glyph(letter->font, letter->face, letter->code);
    int spare = glyph->count / 3;
    for (int y = glyph->top; y < glyph->top + glyph->height; y++) {
        for (unsigned row = glyph->rows[y] >> letter->first_column; row; row &= row - 1) {
            OledPixel pixel = pixel_of(screen, letter, __builtin_ctz(row), y);
            if ((pixel & OLED_INK_MASK) == OLED_INK(letter->code))
                *ink = pixel & OLED_COLOUR_MASK;
            else if (--spare < 0)
                return false;
        }
    }
    return true;
}

/* Whether a quarter of the rest of the cell has, or with `perhaps` may have, another colour. */
static bool stands_out(const OledScreen *screen, const OledLetter *letter, OledPixel ink,
                       bool perhaps)
{
    const OledGlyph *glyph = oled_font_glyph(letter->font, letter->face, letter->code);
    OledPixel mask = OLED_COLOUR_MASK | (perhaps ? OLED_PIXEL_UNKNOWN : 0);
    int height = oled_font(letter->font)->height;
    int balance = 0;
    for (int y = 0; y < height && balance <= (height - y) * letter->columns; y++)
        for (int x = 0; x < letter->columns; x++)
            if (!(glyph->rows[y] >> letter->first_column >> x & 1))
                balance += (pixel_of(screen, letter, x, y) & mask) != ink ? 3 : -1;
    return balance >= 0;
}

bool oled_letter_is_visible(const OledScreen *screen, const OledLetter *letter)
{
    OledPixel ink = 0;
    return is_intact(screen, letter, &ink) && stands_out(screen, letter, ink, false);
}

/* Keeps, of the intact letters at each place, the newest; and of too many, the newer. */
static void weed(OledScreen *screen)
{
    uint64_t taken[OLED_MAX_SIDE][OLED_MAX_SIDE / 64] = {{0}};
    OledLetter *letters = oled_screen_letters(screen);
    unsigned count = screen->letter_count;
    unsigned most = oled_screen_letter_room(screen) / 4 * 3;
    unsigned first = count;
    for (unsigned i = count; i-- > 0 && count - first < most;) {
        uint64_t *word = &taken[(uint8_t)letters[i].y][(uint8_t)letters[i].x / 64];
        uint64_t bit = UINT64_C(1) << ((uint8_t)letters[i].x % 64);
        OledPixel ink = 0;
        if (!(*word & bit) && is_intact(screen, &letters[i], &ink)) {
            *word |= bit;
            letters[--first] = letters[i];
        }
    }
    screen->letter_count = screen->letters_weeded = count - first;
    memmove(letters, letters + first, screen->letter_count * sizeof *letters);
}

static void list(OledScreen *screen, OledLetter letter)
{
    if (screen->letter_count >=
        MIN(2 * screen->letters_weeded + FEW_LETTERS, oled_screen_letter_room(screen)))
        weed(screen);
    oled_screen_letters(screen)[screen->letter_count++] = letter;
}

static void paint(OledScreen *screen, const OledLetter *letter, OledPixel ink)
{
    const OledGlyph *glyph = oled_font_glyph(letter->font, letter->face, letter->code);
    int width = letter->scale_x;
    int height = letter->scale_y;
    OledArea box = {letter->x + (glyph->left - letter->first_column) * width,
                    letter->y + glyph->top * height, glyph->width * width, glyph->height * height};
    OledTrace *trace = oled_shape_begin(screen, box);
    bool plain = width * height == 1 && !screen->trace && !screen->is_buffer &&
                 oled_screen_has_room(screen, box);
    ptrdiff_t stride = screen->width;
    for (int y = 0; y < glyph->height; y++) {
        for (unsigned row = glyph->rows[glyph->top + y] >> glyph->left; row; row &= row - 1) {
            int x = __builtin_ctz(row);
            if (plain)
                screen->pixels[(box.y + y) * stride + box.x + x] = ink;
            else
                oled_screen_fill(
                    screen, (OledArea){box.x + x * width, box.y + y * height, width, height}, ink);
        }
    }
    oled_shape_end(screen, trace);
}

static void trace_letter(const OledScreen *screen, OledArea cell, OledPixel ink)
{
    OledEffect *effect = &screen->trace->effect;
    OledArea shown = oled_area_clip(screen, cell);
    effect->text_cut |= 2 * shown.width * shown.height < cell.width * cell.height;
    if (oled_area_is_empty(effect->letter)) {
        effect->letter = cell;
        effect->ink = ink;
    }
}

void oled_letter_drop(const OledScreen *screen, uint8_t code)
{
    if (screen->trace && code != ' ')
        screen->trace->effect.text_cut = true;
}

void oled_letter_draw(OledScreen *screen, OledPoint at, const OledTextStyle *style, uint8_t code)
{
    OledLetter letter = letter_of(style, at, code);
    OledArea cell = oled_letter_cell(&letter);
    bool used = oled_font_glyph(style->font, style->face, code)->used;
    bool inked = used && !oled_area_is_empty(oled_area_clip(screen, cell));
    if (used && screen->trace)
        trace_letter(screen, cell, style->ink);
    OledEffect *effect =
        screen->trace && inked && !screen->trace->effect.legible ? &screen->trace->effect : NULL;
    /* Drawing text again in the colour of its background is how it is erased. */
    OledPixel old_ink = 0;
    bool erases = effect && is_intact(screen, &letter, &old_ink) && old_ink != style->ink;
    if (style->opaque)
        oled_screen_fill(screen, cell, style->paper);
    paint(screen, &letter, style->ink | OLED_INK(code));
    if (inked)
        list(screen, letter);
    if (effect) {
        effect->has_text = true;
        effect->legible = erases || stands_out(screen, &letter, style->ink, true);
    }
}

void oled_letters_copy(OledScreen *screen, OledPoint at, const OledScreen *piece, OledArea within)
{
    for (unsigned i = 0; i < piece->letter_count; i++) {
        OledLetter letter = oled_screen_letters(piece)[i];
        OledArea cell = oled_letter_cell(&letter);
        cell.x += at.x;
        cell.y += at.y;
        if (oled_area_is_empty(oled_area_shared(cell, within)))
            continue;
        letter.x = (int16_t)cell.x;
        letter.y = (int16_t)cell.y;
        list(screen, letter);
    }
}
