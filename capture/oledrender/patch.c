/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/patch.h"

#define LOOKS (OLED_COLOUR_MASK | OLED_PIXEL_UNKNOWN)

/* What the pixels of a run have in common. */
typedef struct {
    bool skipped, passive;
    OledPixel pixel;
    uint32_t origin;
} Kind;

static void put(GByteArray *out, uint64_t count, unsigned step)
{
    uint64_t number = count << 3 | step;
    for (; number >= 0x80; number >>= 7)
        g_byte_array_append(out, (uint8_t[]){(uint8_t)(number | 0x80)}, 1);
    g_byte_array_append(out, (uint8_t[]){(uint8_t)number}, 1);
}

/* `last` is the run drawn before this one. */
static void put_run(GByteArray *out, Kind kind, unsigned count, Kind *last)
{
    if (kind.skipped) {
        put(out, count, PATCH_SKIP);
        return;
    }
    if (kind.passive != last->passive)
        put(out, kind.passive, PATCH_PASSIVE);
    if (kind.origin != last->origin)
        put(out, kind.origin, PATCH_ORIGIN);
    if (kind.pixel == last->pixel) {
        put(out, count, PATCH_AGAIN);
    } else if (kind.pixel == OLED_BLACK || kind.pixel == OLED_WHITE) {
        put(out, count, kind.pixel == OLED_BLACK ? PATCH_BLACK : PATCH_WHITE);
    } else {
        put(out, count, kind.pixel & OLED_PIXEL_UNKNOWN ? PATCH_UNKNOWN : PATCH_COLOUR);
        g_byte_array_append(out, (uint8_t[]){(uint8_t)(kind.pixel >> 8), (uint8_t)kind.pixel}, 2);
    }
    *last = kind;
}

static Kind kind_at(const OledScreen *before, const OledScreen *after, const OledTraceMap *map,
                    int x, int y)
{
    OledPixel pixel = after->pixels[y * after->width + x] & LOOKS;
    bool written = map && map->written[y][x];
    if (!written && before && (before->pixels[y * before->width + x] & LOOKS) == pixel)
        return (Kind){.skipped = true};
    return (Kind){false, !written, pixel, written ? map->origins[y][x] : 0};
}

static bool is_untouched(const OledScreen *before, const OledScreen *after, const OledTraceMap *map,
                         int y)
{
    size_t width = (size_t)after->width;
    return before &&
           memcmp(before->pixels + y * width, after->pixels + y * width,
                  width * sizeof(OledPixel)) == 0 &&
           !(map && memchr(map->written[y], true, width));
}

void patch_append(GByteArray *out, const OledScreen *before, const OledScreen *after,
                  const OledTraceMap *map)
{
    Kind last = {0};
    Kind run = {.skipped = true};
    unsigned count = 0;
    for (int y = 0; y < after->height; y++) {
        int step = is_untouched(before, after, map, y) ? after->width : 1;
        for (int x = 0; x < after->width; x += step, count += (unsigned)step) {
            Kind kind = kind_at(before, after, map, x, y);
            if (kind.skipped == run.skipped && kind.passive == run.passive &&
                kind.pixel == run.pixel && kind.origin == run.origin)
                continue;
            if (count)
                put_run(out, run, count, &last);
            run = kind;
            count = 0;
        }
    }
    if (!run.skipped)
        put_run(out, run, count, &last);
}
