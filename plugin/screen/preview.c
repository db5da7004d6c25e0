/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/preview.h"

#include <stdlib.h>
#include <string.h>
#include <uchar.h>

/* The sum of the three channels' differences that makes a colour stand out. */
#define CONTRAST 96
#define HALO 2
#define MONOCHROME UINT32_MAX /* in place of a background */
#define BAR "│"

struct OledPreview {
    int width, height;
    bool dots;
    uint32_t background;
    OledPixel *counted; /* the pixels that `counts` has, by colour */
    int *counts;
    OledPixel commonest;
    int runner_up;      /* no other colour has more pixels */
    int16_t *distances; /* of one row's pixels from the background, with blank margins */
    /* For each row: the highest distance within HALO pixels across, and then the distances. */
    int16_t *across;
    uint8_t *ink; /* with a blank margin to the right and below */
    GPtrArray *rows;
};

static void count_row(OledPreview *preview, const OledPixel *pixels, int sign)
{
    for (int x = 0, run; x < preview->width; x += run) {
        OledPixel colour = pixels[x] & OLED_COLOUR_MASK;
        run = oled_run_length(pixels + x, preview->width - x);
        preview->counts[colour] += sign * run;
        if (colour != preview->commonest)
            preview->runner_up = MAX(preview->runner_up, preview->counts[colour]);
    }
}

static uint32_t background_of(OledPreview *preview, const OledScreen *screen, OledRows changed)
{
    const int *counts = preview->counts;
    for (int y = changed.first; y < changed.end; y++) {
        ptrdiff_t at = (ptrdiff_t)y * preview->width;
        count_row(preview, preview->counted + at, -1);
        memcpy(preview->counted + at, screen->pixels + at, preview->width * sizeof(OledPixel));
        count_row(preview, preview->counted + at, 1);
    }
    if (counts[OLED_BLACK] + counts[OLED_WHITE] == preview->width * preview->height)
        return MONOCHROME;
    if (counts[preview->commonest] <= preview->runner_up) {
        preview->commonest = OLED_BLACK;
        preview->runner_up = 0;
        for (OledPixel colour = 1; colour <= OLED_COLOUR_MASK; colour++) {
            if (counts[colour] <= preview->runner_up)
                continue;
            preview->runner_up = MIN(counts[colour], counts[preview->commonest]);
            preview->commonest =
                counts[colour] > counts[preview->commonest] ? colour : preview->commonest;
        }
    }
    return oled_pixel_rgb(preview->commonest);
}

static int16_t distance(OledPixel pixel, uint32_t background)
{
    if (background == MONOCHROME)
        return pixel & OLED_COLOUR_MASK ? CONTRAST : 0;
    uint32_t rgb = oled_pixel_rgb(pixel);
    int sum = 0;
    for (int shift = 0; shift < 24; shift += 8)
        sum += abs((int)((rgb >> shift) & 0xFF) - (int)((background >> shift) & 0xFF));
    return (int16_t)sum;
}

static void measure_row(OledPreview *preview, const OledScreen *screen, int y)
{
    int width = preview->width;
    const OledPixel *pixels = screen->pixels + (ptrdiff_t)y * width;
    int16_t *restrict distances = preview->distances + HALO;
    int16_t *restrict across = preview->across + (ptrdiff_t)(y + HALO) * 2 * width;
    for (int x = 0; x < width;) {
        int16_t value = distance(pixels[x], preview->background);
        for (int end = x + oled_run_length(pixels + x, width - x); x < end; x++)
            distances[x] = value;
    }
    memcpy(across + width, distances, width * sizeof *distances);
    for (int x = 0; x < width; x++)
        across[x] = MAX(MAX(MAX(distances[x - 2], distances[x - 1]), distances[x]),
                        MAX(distances[x + 1], distances[x + 2]));
}

/* Beside a much stronger colour a weaker one gives way, so that text on a coloured bar stays
 * legible. */
static void ink_row(OledPreview *preview, int y)
{
    int width = preview->width;
    ptrdiff_t step = 2 * (ptrdiff_t)width;
    const int16_t *restrict row = preview->across + (y + HALO) * step;
    uint8_t *restrict ink = preview->ink + (ptrdiff_t)y * (width + 1);
    for (int x = 0; x < width; x++) {
        int16_t nearby = MAX(MAX(MAX(row[x - 2 * step], row[x - step]), row[x]),
                             MAX(row[x + step], row[x + 2 * step]));
        int16_t own = row[width + x];
        ink[x] = (own >= CONTRAST) & (3 * own > 2 * nearby);
    }
}

static void write_row(OledPreview *preview, int number)
{
    static const char quadrants[16][4] = {" ", "▘", "▝", "▀", "▖", "▌", "▞", "▛",
                                          "▗", "▚", "▐", "▜", "▄", "▙", "▟", "█"};
    static const unsigned dots[] = {0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80};
    ptrdiff_t step = preview->width + 1;
    const uint8_t *ink = preview->ink + number * step * (preview->dots ? 4 : 2);
    char *at = g_stpcpy(g_ptr_array_index(preview->rows, number), BAR);
    for (const uint8_t *end = ink + preview->width; ink < end; ink += 2) {
        if (preview->dots) {
            gunichar pattern = u'\u2800';
            for (int i = 0; i < 8; i++)
                pattern |= ink[i / 2 * step + i % 2] ? dots[i] : 0;
            at += g_unichar_to_utf8(pattern, at);
            continue;
        }
        unsigned shape = ink[0] | ink[1] << 1 | ink[step] << 2 | ink[step + 1] << 3;
        memcpy(at, quadrants[shape], sizeof quadrants[shape]);
        at += shape ? 3 : 1;
    }
    g_stpcpy(at, BAR);
}

OledPreview *oled_preview_new(int width, int height, int max_rows)
{
    OledPreview *preview = g_new(OledPreview, 1);
    *preview = (OledPreview){width,
                             height,
                             height / 2 > max_rows,
                             .background = MONOCHROME - 1,
                             .counted = g_new0(OledPixel, (size_t)width * height),
                             .counts = g_new0(int, OLED_COLOUR_MASK + 1),
                             .distances = g_new0(int16_t, width + 2 * HALO),
                             .across = g_new0(int16_t, 2 * (size_t)width * (height + 2 * HALO)),
                             .ink = g_new0(uint8_t, (size_t)(width + 1) * (height + 3)),
                             .rows = g_ptr_array_new_with_free_func(g_free)};
    preview->counts[OLED_BLACK] = width * height;
    for (int y = 0; y < height; y += preview->dots ? 4 : 2)
        g_ptr_array_add(preview->rows, g_malloc(3 * (size_t)(width / 2 + 4)));
    return preview;
}

void oled_preview_free(OledPreview *preview)
{
    g_free(preview->counted);
    g_free(preview->counts);
    g_free(preview->distances);
    g_free(preview->across);
    g_free(preview->ink);
    g_ptr_array_unref(preview->rows);
    g_free(preview);
}

GPtrArray *oled_preview_update(OledPreview *preview, const OledScreen *screen, OledRows changed)
{
    if (changed.first >= changed.end)
        return preview->rows;
    uint32_t background = background_of(preview, screen, changed);
    if (background != preview->background)
        changed = (OledRows){0, screen->height};
    preview->background = background;
    for (int y = changed.first; y < changed.end; y++)
        measure_row(preview, screen, y);
    changed = (OledRows){MAX(changed.first - HALO, 0), MIN(changed.end + HALO, screen->height)};
    for (int y = changed.first; y < changed.end; y++)
        ink_row(preview, y);
    int tall = preview->dots ? 4 : 2;
    for (int number = changed.first / tall; number * tall < changed.end; number++)
        write_row(preview, number);
    return preview->rows;
}

GPtrArray *oled_preview_rows(const OledScreen *screen, int max_rows)
{
    OledPreview *preview = oled_preview_new(screen->width, screen->height, max_rows);
    GPtrArray *rows =
        g_ptr_array_ref(oled_preview_update(preview, screen, (OledRows){0, screen->height}));
    oled_preview_free(preview);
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
