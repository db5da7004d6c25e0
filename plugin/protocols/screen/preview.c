/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/screen/preview.h"

#include <stdlib.h>

/* The sum of the three channels' differences that makes a colour stand out. */
#define CONTRAST 96

/* By majority vote, which finds the background if it covers half of the picture. */
static uint32_t background_of(const OledScreen *screen)
{
    OledPixel leader = OLED_BLACK;
    int lead = 0;
    bool mono = true;
    for (int i = 0; i < screen->width * screen->height; i++) {
        OledPixel colour = screen->pixels[i] & OLED_COLOUR_MASK;
        mono = mono && (colour == OLED_BLACK || colour == OLED_WHITE);
        if (lead == 0)
            leader = colour;
        lead += colour == leader ? 1 : -1;
    }
    return oled_pixel_rgb(mono ? OLED_BLACK : leader);
}

static bool is_ink(const OledScreen *screen, int x, int y, uint32_t background)
{
    if (!oled_screen_contains(screen, x, y))
        return false;
    uint32_t rgb = oled_pixel_rgb(oled_screen_get(screen, x, y));
    int distance = 0;
    for (int shift = 0; shift < 24; shift += 8)
        distance += abs((int)((rgb >> shift) & 0xFF) - (int)((background >> shift) & 0xFF));
    return distance >= CONTRAST;
}

GPtrArray *oled_preview_rows(const OledScreen *screen)
{
    static const char *const quadrants[16] = {" ", "▘", "▝", "▀", "▖", "▌", "▞", "▛",
                                              "▗", "▚", "▐", "▜", "▄", "▙", "▟", "█"};
    uint32_t background = background_of(screen);
    GPtrArray *rows = g_ptr_array_new_with_free_func(g_free);
    for (int y = 0; y < screen->height; y += 2) {
        GString *row = g_string_new("│");
        for (int x = 0; x < screen->width; x += 2) {
            unsigned shape = 0;
            for (int i = 0; i < 4; i++)
                shape |= (unsigned)is_ink(screen, x + i % 2, y + i / 2, background) << i;
            g_string_append(row, quadrants[shape]);
        }
        g_string_append(row, "│");
        g_ptr_array_add(rows, g_string_free(row, FALSE));
    }
    return rows;
}

void oled_preview_dots(GString *out, const OledScreen *screen)
{
    static const unsigned dots[8] = {0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80};
    uint32_t background = background_of(screen);
    for (int y = 0; y < screen->height; y += 4) {
        for (int x = 0; x < screen->width; x += 2) {
            gunichar pattern = u'\u2800';
            for (int i = 0; i < 8; i++)
                pattern |= is_ink(screen, x + i % 2, y + i / 2, background) ? dots[i] : 0;
            g_string_append_unichar(out, pattern);
        }
        g_string_append_c(out, '\n');
    }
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
