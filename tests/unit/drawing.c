/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shapes on a screen of 5 by 5 pixels. A picture is its rows, from the top. */
#include "unit.h"

#include "screen/draw.h"

#define SIZE 5

typedef enum { BOX, LINE, DASHES, POLYGON, TRIANGLE, CIRCLE, DISC } Shape;

typedef struct {
    const char *name;
    Shape shape;
    OledPoint points[3]; /* for a circle, the centre and then the radius */
    const char *picture;
} Row;

// clang-format off
static const Row rows[] = {
    {"an outline",           BOX,      {{1, 1}, {4, 3}},         "..... .#### .#..# .#### ....."},
    {"an outline cut off",   BOX,      {{3, 3}, {9, 9}},         "..... ..... ..... ...## ...#."},
    {"a diagonal",           LINE,     {{0, 0}, {4, 4}},         "#.... .#... ..#.. ...#. ....#"},
    {"a line from outside",  LINE,     {{-9, 2}, {2, 2}},        "..... ..... ###.. ..... ....."},
    {"a shallow line",       LINE,     {{0, 0}, {3, 1}},         "##... ..##. ..... ..... ....."},
    {"a line of one pixel",  LINE,     {{2, 1}, {2, 1}},         "..... ..#.. ..... ..... ....."},
    {"dashes",               DASHES,   {{0, 0}, {4, 0}},         "#.#.# ..... ..... ..... ....."},
    {"a polygon is closed",  POLYGON,  {{0, 0}, {0, 4}, {4, 4}}, "#.... ##... #.#.. #..#. #####"},
    {"a solid triangle",     TRIANGLE, {{0, 0}, {0, 4}, {4, 4}}, "#.... ##... ###.. ####. #####"},
    {"a circle",             CIRCLE,   {{2, 2}, {2, 0}},         ".###. #...# #...# #...# .###."},
    {"a disc in the corner", DISC,     {{0, 0}, {2, 0}},         "###.. ###.. ##... ..... ....."},
};
// clang-format on

static void draw(OledScreen *screen, Shape shape, const OledPoint *points)
{
    if (shape == BOX)
        oled_draw_box(screen, oled_area_between(points[0], points[1]), OLED_WHITE);
    else if (shape == LINE)
        oled_draw_line(screen, points[0], points[1], OLED_WHITE);
    else if (shape == DASHES)
        oled_draw_dashes(screen, points[0], points[1], OLED_WHITE, 0x5555);
    else if (shape == POLYGON)
        oled_draw_polygon(screen, points, 3, OLED_WHITE);
    else if (shape == TRIANGLE)
        oled_draw_solid_triangle(screen, points, OLED_WHITE);
    else
        oled_draw_circle(screen, points[0], points[1].x, shape == DISC, OLED_WHITE);
}

static void check(const void *user)
{
    const Row *row = user;
    g_autofree OledScreen *screen = oled_screen_new(SIZE, SIZE);
    draw(screen, row->shape, row->points);
    g_autoptr(GString) picture = g_string_new(NULL);
    for (int i = 0; i < SIZE * SIZE; i++)
        g_string_append_printf(picture, "%s%c", i && i % SIZE == 0 ? " " : "",
                               screen->pixels[i] == OLED_WHITE ? '#' : '.');
    g_assert_cmpstr(picture->str, ==, row->picture);
}

void add_drawing_tests(void)
{
    ADD_ROWS("drawing", rows, check);
}
