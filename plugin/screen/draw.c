/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/draw.h"

#include "screen/letters.h"

#include <stdlib.h>

void oled_draw_box(OledScreen *screen, OledArea area, OledPixel pixel)
{
    oled_screen_fill(screen, (OledArea){area.x, area.y, area.width, 1}, pixel);
    oled_screen_fill(screen, (OledArea){area.x, area.y + area.height - 1, area.width, 1}, pixel);
    oled_screen_fill(screen, (OledArea){area.x, area.y, 1, area.height}, pixel);
    oled_screen_fill(screen, (OledArea){area.x + area.width - 1, area.y, 1, area.height}, pixel);
}

/* Bresenham's line, a point at a time. */
typedef struct {
    OledPoint at, to;
    int dx, dy, error;
} Walk;

static Walk walk_from(OledPoint from, OledPoint to)
{
    int dx = abs(to.x - from.x);
    int dy = abs(to.y - from.y);
    return (Walk){from, to, dx, dy, dx - dy};
}

static bool walk_on(Walk *walk)
{
    if (walk->at.x == walk->to.x && walk->at.y == walk->to.y)
        return false;
    int twice = 2 * walk->error;
    if (twice > -walk->dy) {
        walk->error -= walk->dy;
        walk->at.x += walk->at.x < walk->to.x ? 1 : -1;
    }
    if (twice < walk->dx) {
        walk->error += walk->dx;
        walk->at.y += walk->at.y < walk->to.y ? 1 : -1;
    }
    return true;
}

/* Goes on by so many steps at once. */
static void walk_over(Walk *walk, int steps)
{
    int64_t major = MAX(walk->dx, walk->dy);
    int aside = (int)(((int64_t)2 * steps * MIN(walk->dx, walk->dy) + major - 1) / (2 * major));
    int across = walk->dx >= walk->dy ? steps : aside;
    int down = walk->dx >= walk->dy ? aside : steps;
    walk->error += (int)((int64_t)down * walk->dx - (int64_t)across * walk->dy);
    walk->at.x += walk->at.x < walk->to.x ? across : -across;
    walk->at.y += walk->at.y < walk->to.y ? down : -down;
}

void oled_draw_dashes(OledScreen *screen, OledPoint from, OledPoint to, OledPixel pixel,
                      uint16_t gaps)
{
    OledTrace *trace = gaps ? NULL : oled_shape_begin(screen, oled_area_between(from, to));
    Walk walk = walk_from(from, to);
    /* An end may be far off the screen. No more is walked than can cross it. */
    int start = walk.dx >= walk.dy ? from.x : from.y;
    int first = MIN(start < 0 ? -start : start - OLED_MAX_SIDE, MAX(walk.dx, walk.dy));
    if (first > 0)
        walk_over(&walk, first);
    int step = MAX(first, 0);
    int last = step + OLED_MAX_SIDE;
    do {
        if (!(gaps << step % 16 & 0x8000))
            oled_screen_set(screen, walk.at.x, walk.at.y, pixel);
    } while (step++ < last && walk_on(&walk));
    oled_shape_end(screen, trace);
}

void oled_draw_line(OledScreen *screen, OledPoint from, OledPoint to, OledPixel pixel)
{
    oled_draw_dashes(screen, from, to, pixel, 0);
}

void oled_draw_polygon(OledScreen *screen, const OledPoint *points, int count, OledPixel pixel)
{
    for (int i = 0; i < count; i++)
        oled_draw_line(screen, points[i], points[(i + 1) % count], pixel);
}

void oled_draw_solid_triangle(OledScreen *screen, const OledPoint corners[3], OledPixel pixel)
{
    /* Fills between the outline's own pixels, so that solid and outline agree. */
    int left[OLED_MAX_SIDE];
    int right[OLED_MAX_SIDE];
    for (int y = 0; y < OLED_MAX_SIDE; y++) {
        left[y] = screen->width;
        right[y] = -1;
    }
    for (int i = 0; i < 3; i++) {
        Walk walk = walk_from(corners[i], corners[(i + 1) % 3]);
        do {
            if (walk.at.y >= 0 && walk.at.y < screen->height) {
                left[walk.at.y] = MIN(left[walk.at.y], walk.at.x);
                right[walk.at.y] = MAX(right[walk.at.y], walk.at.x);
            }
        } while (walk_on(&walk));
    }
    oled_screen_set(screen, corners[0].x, corners[0].y, pixel); /* so that a miss is seen */
    for (int y = 0; y < MIN(screen->height, OLED_MAX_SIDE); y++)
        oled_screen_fill(screen, (OledArea){left[y], y, right[y] - left[y] + 1, 1}, pixel);
}

static void draw_chords(OledScreen *screen, OledPoint centre, OledPoint offset, bool solid,
                        OledPixel pixel)
{
    for (int side = -1; side <= 1; side += 2) {
        int y = centre.y + side * offset.y;
        if (solid)
            oled_screen_fill(screen, (OledArea){centre.x - offset.x, y, 2 * offset.x + 1, 1},
                             pixel);
        oled_screen_set(screen, centre.x - offset.x, y, pixel);
        oled_screen_set(screen, centre.x + offset.x, y, pixel);
    }
}

void oled_draw_circle(OledScreen *screen, OledPoint centre, int radius, bool solid, OledPixel pixel)
{
    /* The midpoint algorithm, over one eighth of the circle. */
    OledTrace *trace = oled_shape_begin(
        screen, (OledArea){centre.x - radius, centre.y - radius, 2 * radius + 1, 2 * radius + 1});
    int error = 1 - radius;
    for (int x = radius, y = 0; y <= x; y++) {
        draw_chords(screen, centre, (OledPoint){x, y}, solid, pixel);
        draw_chords(screen, centre, (OledPoint){y, x}, solid, pixel);
        if (error >= 0)
            error -= 2 * --x;
        error += 2 * y + 3;
    }
    oled_shape_end(screen, trace);
}

void oled_draw_recolour(OledScreen *screen, OledArea area, OledPixel from, OledPixel to)
{
    area = oled_area_clip(screen, area);
    for (int y = area.y; y < area.y + area.height; y++) {
        OledPixel *row = &screen->pixels[(ptrdiff_t)y * screen->width];
        for (int x = area.x, run; x < area.x + area.width; x += MAX(run, 1)) {
            for (run = 0;
                 x + run < area.x + area.width && (row[x + run] & OLED_COLOUR_MASK) == from; run++)
                row[x + run] ^= from ^ to;
            if (run)
                oled_screen_wrote(screen, (OledArea){x, y, run, 1});
        }
    }
}

void oled_draw_forget(OledScreen *screen, OledArea asked)
{
    OledArea area = oled_area_clip(screen, asked);
    for (int y = area.y; y < area.y + area.height; y++) {
        OledPixel *row = &screen->pixels[y * screen->width + area.x];
        for (int x = 0; x < area.width; x++)
            row[x] = (row[x] & OLED_COLOUR_MASK) | OLED_PIXEL_UNKNOWN;
    }
    oled_screen_wrote(screen, asked);
}

OledScreen *oled_draw_cut(const OledScreen *screen, OledArea area)
{
    OledScreen *piece = oled_screen_new(area.width, area.height);
    oled_draw_paste(piece, (OledPoint){-area.x, -area.y}, screen);
    return piece;
}

void oled_draw_paste(OledScreen *screen, OledPoint at, const OledScreen *piece)
{
    OledArea asked = {at.x, at.y, piece->width, piece->height};
    OledArea area = oled_area_clip(screen, asked);
    for (int y = area.y; y < area.y + area.height; y++)
        for (int x = area.x; x < area.x + area.width; x++)
            screen->pixels[y * screen->width + x] =
                piece->pixels[(y - at.y) * piece->width + x - at.x] & ~OLED_PIXEL_PENDING;
    oled_letters_copy(screen, at, piece, area);
    oled_screen_report(screen, asked, piece->author);
}

void oled_draw_stream(OledScreen *screen, const uint8_t *data, size_t count)
{
    int pixels = (int)MIN(count, (size_t)screen->width * (size_t)screen->height);
    for (size_t i = 0; i < (size_t)pixels; i++)
        screen->pixels[i] = (OledPixel)(data[2 * i] << 8 | data[2 * i + 1]);
    oled_screen_wrote(screen, (OledArea){0, 0, screen->width, pixels / screen->width});
    oled_screen_wrote(screen, (OledArea){0, pixels / screen->width, pixels % screen->width, 1});
}

void oled_draw_show(OledScreen *panel, OledScreen *buffer)
{
    OledArea area = buffer->pending;
    for (int y = area.y; y < area.y + area.height; y++) {
        OledPixel *from = &buffer->pixels[(ptrdiff_t)y * buffer->width];
        OledPixel *to = &panel->pixels[(ptrdiff_t)y * panel->width];
        for (int x = area.x, run; x < area.x + area.width; x += MAX(run, 1)) {
            for (run = 0; x + run < area.x + area.width && (from[x + run] & OLED_PIXEL_PENDING);
                 run++)
                to[x + run] = from[x + run] &= ~OLED_PIXEL_PENDING;
            if (run && panel->trace)
                oled_screen_report(panel, (OledArea){x, y, run, 1}, OLED_FROM_BUFFER);
        }
    }
    panel->letter_count = buffer->letter_count;
    memcpy(oled_screen_letters(panel), oled_screen_letters(buffer),
           buffer->letter_count * sizeof(OledLetter));
    buffer->pending = (OledArea){0};
    buffer->has_news = false;
}
