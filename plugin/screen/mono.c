/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/mono.h"

#include "screen/font.h"

#include <string.h>

void oled_mono_fill(OledMono *mono, uint8_t byte)
{
    memset(mono->lit, byte, OLED_MONO_BYTES);
    memset(mono->known, 0xFF, OLED_MONO_BYTES);
}

void oled_mono_load(OledMono *mono, const uint8_t bytes[OLED_MONO_BYTES])
{
    memcpy(mono->lit, bytes, OLED_MONO_BYTES);
    memset(mono->known, 0xFF, OLED_MONO_BYTES);
}

void oled_mono_set_byte(OledMono *mono, int x, int row, uint8_t byte)
{
    if (x < OLED_MONO_WIDTH && row < OLED_MONO_ROWS) {
        mono->lit[row * OLED_MONO_WIDTH + x] = byte;
        mono->known[row * OLED_MONO_WIDTH + x] = 0xFF;
    }
}

void oled_mono_set_pixel(OledMono *mono, int x, int y, bool lit, bool known)
{
    if (x >= OLED_MONO_WIDTH || y >= OLED_MONO_HEIGHT)
        return;
    int at = y / 8 * OLED_MONO_WIDTH + x;
    unsigned bit = 1U << (y % 8);
    mono->lit[at] = (uint8_t)((mono->lit[at] & ~bit) | (lit ? bit : 0));
    mono->known[at] = (uint8_t)((mono->known[at] & ~bit) | (known ? bit : 0));
}

void oled_mono_set_glyph(OledMono *mono, int x, int row, uint8_t glyph, int cell_width)
{
    const uint8_t *columns = oled_font_columns(glyph);
    for (int i = 0; i < cell_width; i++)
        oled_mono_set_byte(mono, x + i, row, i < OLED_GLYPH_WIDTH ? columns[i] : 0);
}

OledPixel oled_mono_pixel(const OledMono *mono, int x, int y)
{
    int at = y / 8 * OLED_MONO_WIDTH + x;
    unsigned bit = 1U << (y % 8);
    return (mono->lit[at] & bit ? OLED_WHITE : OLED_BLACK) |
           (mono->known[at] & bit ? 0 : OLED_PIXEL_UNKNOWN);
}

OledScreen *oled_mono_screen(const OledMono *mono, int width, int height)
{
    OledScreen *screen = oled_screen_new(width, height);
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            screen->pixels[y * width + x] = oled_mono_pixel(mono, x, y);
    return screen;
}
