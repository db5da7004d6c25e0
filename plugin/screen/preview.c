/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/preview.h"

#include <stdlib.h>
#include <uchar.h>

/* The sum of the three channels' differences that makes a colour stand out. */
#define CONTRAST 96
#define HALO 2

/* By majority vote, which finds the background if it covers half of the picture. */
static uint32_t background_of(const OledScreen *screen)
{
    OledPixel leader = OLED_BLACK;
    int lead = 0;
    for (int i = 0; i < screen->width * screen->height; i++) {
        OledPixel colour = screen->pixels[i] & OLED_COLOUR_MASK;
        if (lead == 0)
            leader = colour;
        lead += colour == leader ? 1 : -1;
    }
    return oled_pixel_rgb(leader);
}

static uint16_t distance(OledPixel pixel, uint32_t background)
{
    uint32_t rgb = oled_pixel_rgb(pixel);
    int sum = 0;
    for (int shift = 0; shift < 24; shift += 8)
        sum += abs((int)((rgb >> shift) & 0xFF) - (int)((background >> shift) & 0xFF));
    return (uint16_t)sum;
}

/* Gives each pixel the highest value within HALO pixels of it along one axis. */
static OledScreen *spread(const OledScreen *values, int dx, int dy)
{
    OledScreen *highest = oled_screen_copy(values);
    for (int y = 0; y < values->height; y++)
        for (int x = 0; x < values->width; x++)
            for (int i = -HALO; i <= HALO; i++)
                if (oled_screen_contains(values, x + i * dx, y + i * dy))
                    oled_screen_set(highest, x, y,
                                    MAX(oled_screen_get(highest, x, y),
                                        oled_screen_get(values, x + i * dx, y + i * dy)));
    return highest;
}

/* White for ink. Beside a much stronger colour a weaker one gives way, so that text on a coloured
 * bar stays legible. */
static OledScreen *ink_of(const OledScreen *screen)
{
    OledScreen *ink = oled_screen_copy(screen);
    if (oled_screen_is_monochrome(screen))
        return ink;
    int area = screen->width * screen->height;
    uint32_t background = background_of(screen);
    for (int i = 0; i < area; i++)
        ink->pixels[i] = distance(screen->pixels[i], background);
    g_autofree OledScreen *across = spread(ink, 1, 0);
    g_autofree OledScreen *nearby = spread(across, 0, 1);
    for (int i = 0; i < area; i++)
        ink->pixels[i] = ink->pixels[i] >= CONTRAST && 3 * ink->pixels[i] > 2 * nearby->pixels[i]
                             ? OLED_WHITE
                             : OLED_BLACK;
    return ink;
}

static bool is_ink(const OledScreen *ink, int x, int y)
{
    return oled_screen_get(ink, x, y) & OLED_COLOUR_MASK;
}

static gunichar quadrant_at(const OledScreen *ink, int x, int y)
{
    static const char16_t quadrants[] = u" ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█";
    unsigned shape = 0;
    for (int i = 0; i < 4; i++)
        shape |= (unsigned)is_ink(ink, x + i % 2, y + i / 2) << i;
    return quadrants[shape];
}

static gunichar dots_at(const OledScreen *ink, int x, int y)
{
    static const unsigned dots[] = {0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80};
    gunichar pattern = u'\u2800';
    for (int i = 0; i < 8; i++)
        pattern |= is_ink(ink, x + i % 2, y + i / 2) ? dots[i] : 0;
    return pattern;
}

GPtrArray *oled_preview_rows(const OledScreen *screen, int max_rows)
{
    g_autofree OledScreen *ink = ink_of(screen);
    bool dots = screen->height / 2 > max_rows;
    GPtrArray *rows = g_ptr_array_new_with_free_func(g_free);
    for (int y = 0; y < screen->height; y += dots ? 4 : 2) {
        GString *row = g_string_new("│");
        for (int x = 0; x < screen->width; x += 2)
            g_string_append_unichar(row, (dots ? dots_at : quadrant_at)(ink, x, y));
        g_string_append(row, "│");
        g_ptr_array_add(rows, g_string_free(row, FALSE));
    }
    return rows;
}

static void set_colour(GString *out, int layer, uint32_t rgb, uint32_t *current)
{
    if (rgb != *current)
        g_string_append_printf(out, "\033[%d;2;%u;%u;%um", layer, rgb >> 16, (rgb >> 8) & 0xFF,
                               rgb & 0xFF);
    *current = rgb;
}

void oled_preview_terminal(GString *out, const OledScreen *screen)
{
    enum { FOREGROUND = 38, BACKGROUND = 48 };
    for (int y = 0; y < screen->height; y += 2) {
        uint32_t upper = UINT32_MAX;
        uint32_t lower = UINT32_MAX;
        for (int x = 0; x < screen->width; x++) {
            set_colour(out, FOREGROUND, oled_pixel_rgb(oled_screen_get(screen, x, y)), &upper);
            set_colour(out, BACKGROUND, oled_pixel_rgb(oled_screen_get(screen, x, y + 1)), &lower);
            g_string_append(out, "▀");
        }
        g_string_append(out, "\033[0m\n");
    }
}
