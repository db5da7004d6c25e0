/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/screen.h"

#include <string.h>

static size_t area(const OledScreen *screen)
{
    return (size_t)screen->width * (size_t)screen->height;
}

OledScreen *oled_screen_new(int width, int height)
{
    OledScreen *screen =
        g_malloc(sizeof(OledScreen) + sizeof(OledPixel) * (size_t)width * (size_t)height);
    screen->width = width;
    screen->height = height;
    oled_screen_clear(screen, OLED_BLACK | OLED_PIXEL_UNKNOWN);
    return screen;
}

OledScreen *oled_screen_copy(const OledScreen *screen)
{
    return g_memdup2(screen, sizeof(OledScreen) + sizeof(OledPixel) * area(screen));
}

OledScreen *oled_screen_scaled(const OledScreen *screen, int scale)
{
    if (scale == 1)
        return oled_screen_copy(screen);
    OledScreen *large = oled_screen_new(screen->width * scale, screen->height * scale);
    for (int y = 0; y < large->height; y++)
        for (int x = 0; x < large->width; x++)
            oled_screen_set(large, x, y, oled_screen_get(screen, x / scale, y / scale));
    return large;
}

void oled_screen_clear(OledScreen *screen, OledPixel pixel)
{
    size_t count = area(screen);
    for (size_t i = 0; i < count; i++)
        screen->pixels[i] = pixel;
}

void oled_screen_invert(OledScreen *screen)
{
    size_t count = area(screen);
    for (size_t i = 0; i < count; i++)
        screen->pixels[i] ^= OLED_COLOUR_MASK;
}

unsigned oled_screen_count_unknown(const OledScreen *screen)
{
    unsigned unknown = 0;
    for (size_t i = 0; i < area(screen); i++)
        unknown += (screen->pixels[i] & OLED_PIXEL_UNKNOWN) != 0;
    return unknown;
}

bool oled_screen_equal(const OledScreen *one, const OledScreen *other)
{
    if (one->width != other->width || one->height != other->height)
        return false;
    OledPixel differing = 0;
    for (size_t i = 0; i < area(one); i++)
        differing |= one->pixels[i] ^ other->pixels[i];
    return !(differing & OLED_COLOUR_MASK);
}

bool oled_screen_is_monochrome(const OledScreen *screen)
{
    for (int i = 0; i < screen->width * screen->height; i++) {
        OledPixel colour = screen->pixels[i] & OLED_COLOUR_MASK;
        if (colour != OLED_BLACK && colour != OLED_WHITE)
            return false;
    }
    return true;
}

OledRows oled_screen_follow(OledScreen *screen, const OledScreen *model)
{
    OledRows changed = {screen->height, 0};
    size_t size = sizeof(OledPixel) * (size_t)screen->width;
    for (int y = 0; y < screen->height; y++) {
        ptrdiff_t at = (ptrdiff_t)y * screen->width;
        if (memcmp(screen->pixels + at, model->pixels + at, size) == 0)
            continue;
        memcpy(screen->pixels + at, model->pixels + at, size);
        changed = (OledRows){MIN(changed.first, y), y + 1};
    }
    return changed;
}
