/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/screen.h"

#include <string.h>

static size_t area(const OledScreen *screen)
{
    return (size_t)screen->width * (size_t)screen->height;
}

static OledScreen *allocate(const OledScreen *like)
{
    OledScreen *screen = g_malloc(sizeof(OledScreen) + sizeof(OledPixel) * area(like) +
                                  sizeof(OledLetter) * oled_screen_letter_room(like));
    *screen = *like;
    screen->trace = NULL;
    return screen;
}

OledScreen *oled_screen_new(int width, int height)
{
    OledScreen *screen = allocate(&(OledScreen){width, height, .window = {0, 0, width, height}});
    oled_screen_clear(screen, OLED_BLACK | OLED_PIXEL_UNKNOWN);
    return screen;
}

OledScreen *oled_screen_copy(const OledScreen *screen)
{
    OledScreen *copy = allocate(screen);
    memcpy(copy->pixels, screen->pixels,
           sizeof(OledPixel) * area(screen) + sizeof(OledLetter) * screen->letter_count);
    return copy;
}

OledScreen *oled_screen_reshaped(const OledScreen *screen, int width, int height)
{
    OledScreen *other = oled_screen_new(width, height);
    memcpy(other->pixels, screen->pixels, sizeof(OledPixel) * MIN(area(screen), area(other)));
    other->trace = screen->trace;
    other->author = screen->author;
    return other;
}

void oled_screen_report(OledScreen *screen, OledArea asked, uint32_t from)
{
    OledArea area = oled_area_clip(screen, asked);
    OledArea whole = {0, 0, screen->width, screen->height};
    if (screen->trace)
        screen->trace->effect.tried |= !oled_area_is_empty(asked);
    if (oled_area_is_empty(area)) {
        if (screen->trace && !oled_area_is_empty(oled_area_shared(asked, whole)))
            screen->trace->effect.clip =
                oled_area_is_empty(screen->window) ? whole : screen->window;
        return;
    }
    if (!screen->is_buffer) {
        if (screen->trace)
            oled_trace_panel(screen->trace, area, from);
        return;
    }
    for (int y = area.y; y < area.y + area.height; y++)
        for (int x = area.x; x < area.x + area.width; x++)
            screen->pixels[y * screen->width + x] |= OLED_PIXEL_PENDING;
    screen->pending = oled_area_around(screen->pending, area);
    screen->has_news = true;
    if (screen->trace)
        oled_trace_buffer(screen->trace, area);
}

void oled_screen_fill(OledScreen *screen, OledArea asked, OledPixel pixel)
{
    OledArea area = oled_area_clip(screen, asked);
    ptrdiff_t stride = screen->width;
    OledPixel *row = &screen->pixels[area.y * stride + area.x];
    const OledPixel four[4] = {pixel, pixel, pixel, pixel};
    for (int y = 0; y < area.height; y++, row += stride) {
        if (area.width < 4 || area.width > 8) {
            for (int x = 0; x < area.width; x++)
                row[x] = pixel;
            continue;
        }
        /* A letter's cell. A vectorised loop would spend longer on its ends. */
        memcpy(row, four, sizeof four);
        memcpy(row + area.width - 4, four, sizeof four);
    }
    if (screen->trace && area.width == screen->width && area.height == screen->height)
        screen->trace->effect.cleared = true;
    oled_screen_wrote(screen, asked);
}

void oled_screen_learn(OledScreen *screen, int x, int y, OledPixel colour)
{
    if (!oled_screen_contains(screen, x, y))
        return;
    OledPixel *pixel = &screen->pixels[y * screen->width + x];
    *pixel = (*pixel & OLED_COLOUR_MASK) == colour ? *pixel & ~OLED_PIXEL_UNKNOWN
                                                   : (*pixel & OLED_PIXEL_PENDING) | colour;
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
    screen->letter_count = 0;
    if (screen->trace) {
        screen->trace->effect.discarded |= screen->has_news;
        screen->trace->effect.cleared = true;
    }
    oled_screen_wrote(screen, (OledArea){0, 0, screen->width, screen->height});
    screen->has_news = false;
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

unsigned oled_screen_count_changed(const OledScreen *one, const OledScreen *other, OledArea area)
{
    unsigned changed = 0;
    for (int y = area.y; y < area.y + area.height; y++)
        for (int x = area.x; x < area.x + area.width; x++)
            changed += ((oled_screen_get(one, x, y) ^ oled_screen_get(other, x, y)) &
                        OLED_COLOUR_MASK) != 0;
    return changed;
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
