/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/mono.h"

#include "screen/letters.h"

static inline void spread(OledPixel *restrict pixels, ptrdiff_t stride, int height,
                          const uint8_t *restrict bytes, int count)
{
    for (int i = 0; i < count; i++)
        for (int bit = 0; bit < height; bit++)
            pixels[bit * stride + i] = -((OledPixel)bytes[i] >> bit & 1) & OLED_WHITE;
}

void oled_mono_write(OledScreen *screen, int x, int row, const uint8_t *bytes, int count)
{
    OledArea asked = {x, 8 * row, count, 8};
    OledArea area = oled_area_clip(screen, asked);
    OledPixel *pixels = &screen->pixels[area.y * screen->width + area.x];
    /* With a stride that it knows, the compiler does a byte's eight pixels in one pass. */
    if (screen->width == OLED_MONO_WIDTH && area.height == 8)
        spread(pixels, OLED_MONO_WIDTH, 8, bytes, area.width);
    else
        spread(pixels, screen->width, area.height, bytes, area.width);
    oled_screen_wrote(screen, asked);
}

void oled_mono_set_glyph(OledScreen *screen, int x, int row, uint8_t glyph, int cell_width)
{
    OledTextStyle style = {OLED_FONT_SMALL, {1, 1}, OLED_WHITE,
                           OLED_BLACK,      true,   .cell_width = cell_width};
    oled_letter_draw(screen, (OledPoint){x, 8 * row}, &style, glyph);
}

OledScreen *oled_mono_image(const uint8_t bytes[OLED_MONO_BYTES])
{
    OledScreen *screen = oled_screen_new(OLED_MONO_WIDTH, OLED_MONO_HEIGHT);
    for (int row = 0; row < OLED_MONO_ROWS; row++, bytes += OLED_MONO_WIDTH)
        oled_mono_write(screen, 0, row, bytes, OLED_MONO_WIDTH);
    return screen;
}
