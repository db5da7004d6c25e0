/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/draw.h"

#include <stdlib.h>

#define COORDINATES 256

OledArea oled_area_between(OledPoint one, OledPoint other)
{
    return (OledArea){MIN(one.x, other.x), MIN(one.y, other.y), abs(one.x - other.x) + 1,
                      abs(one.y - other.y) + 1};
}

OledArea oled_area_clip(const OledScreen *screen, OledArea area)
{
    int left = MAX(area.x, 0);
    int top = MAX(area.y, 0);
    int right = MIN(area.x + area.width, screen->width);
    int bottom = MIN(area.y + area.height, screen->height);
    if (right <= left || bottom <= top)
        return (OledArea){0};
    return (OledArea){left, top, right - left, bottom - top};
}

void oled_draw_fill(OledScreen *screen, OledArea area, OledPixel pixel)
{
    area = oled_area_clip(screen, area);
    for (int y = area.y; y < area.y + area.height; y++) {
        OledPixel *row = &screen->pixels[y * screen->width + area.x];
        for (int x = 0; x < area.width; x++)
            row[x] = pixel;
    }
}

void oled_draw_box(OledScreen *screen, OledArea area, OledPixel pixel)
{
    oled_draw_fill(screen, (OledArea){area.x, area.y, area.width, 1}, pixel);
    oled_draw_fill(screen, (OledArea){area.x, area.y + area.height - 1, area.width, 1}, pixel);
    oled_draw_fill(screen, (OledArea){area.x, area.y, 1, area.height}, pixel);
    oled_draw_fill(screen, (OledArea){area.x + area.width - 1, area.y, 1, area.height}, pixel);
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

void oled_draw_line(OledScreen *screen, OledPoint from, OledPoint to, OledPixel pixel)
{
    Walk walk = walk_from(from, to);
    do
        oled_screen_set(screen, walk.at.x, walk.at.y, pixel);
    while (walk_on(&walk));
}

void oled_draw_polygon(OledScreen *screen, const OledPoint *points, int count, OledPixel pixel)
{
    for (int i = 0; i < count; i++)
        oled_draw_line(screen, points[i], points[(i + 1) % count], pixel);
}

void oled_draw_solid_triangle(OledScreen *screen, const OledPoint corners[3], OledPixel pixel)
{
    /* Fills between the outline's own pixels, so that solid and outline agree. */
    int left[COORDINATES];
    int right[COORDINATES];
    for (int y = 0; y < COORDINATES; y++) {
        left[y] = COORDINATES;
        right[y] = -1;
    }
    for (int i = 0; i < 3; i++) {
        Walk walk = walk_from(corners[i], corners[(i + 1) % 3]);
        do {
            left[walk.at.y] = MIN(left[walk.at.y], walk.at.x);
            right[walk.at.y] = MAX(right[walk.at.y], walk.at.x);
        } while (walk_on(&walk));
    }
    for (int y = 0; y < MIN(screen->height, COORDINATES); y++)
        oled_draw_fill(screen, (OledArea){left[y], y, right[y] - left[y] + 1, 1}, pixel);
}

static void draw_chords(OledScreen *screen, OledPoint centre, OledPoint offset, bool solid,
                        OledPixel pixel)
{
    for (int side = -1; side <= 1; side += 2) {
        int y = centre.y + side * offset.y;
        if (solid)
            oled_draw_fill(screen, (OledArea){centre.x - offset.x, y, 2 * offset.x + 1, 1}, pixel);
        oled_screen_set(screen, centre.x - offset.x, y, pixel);
        oled_screen_set(screen, centre.x + offset.x, y, pixel);
    }
}

void oled_draw_circle(OledScreen *screen, OledPoint centre, int radius, bool solid, OledPixel pixel)
{
    /* The midpoint algorithm, over one eighth of the circle. */
    int error = 1 - radius;
    for (int x = radius, y = 0; y <= x; y++) {
        draw_chords(screen, centre, (OledPoint){x, y}, solid, pixel);
        draw_chords(screen, centre, (OledPoint){y, x}, solid, pixel);
        if (error >= 0)
            error -= 2 * --x;
        error += 2 * y + 3;
    }
}

void oled_draw_recolour(OledScreen *screen, OledArea area, OledPixel from, OledPixel to)
{
    area = oled_area_clip(screen, area);
    for (int y = area.y; y < area.y + area.height; y++) {
        OledPixel *row = &screen->pixels[y * screen->width + area.x];
        for (int x = 0; x < area.width; x++)
            row[x] =
                (row[x] & OLED_COLOUR_MASK) == from ? (row[x] & OLED_PIXEL_UNKNOWN) | to : row[x];
    }
}

OledScreen *oled_draw_cut(const OledScreen *screen, OledArea area)
{
    OledScreen *piece = oled_screen_new(area.width, area.height);
    oled_draw_paste(piece, (OledPoint){-area.x, -area.y}, screen);
    return piece;
}

void oled_draw_paste(OledScreen *screen, OledPoint at, const OledScreen *piece)
{
    OledArea area = oled_area_clip(screen, (OledArea){at.x, at.y, piece->width, piece->height});
    for (int y = area.y; y < area.y + area.height; y++)
        for (int x = area.x; x < area.x + area.width; x++)
            screen->pixels[y * screen->width + x] =
                piece->pixels[(y - at.y) * piece->width + x - at.x];
}
