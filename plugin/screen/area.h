/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Points and rectangles. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    int x, y;
} OledPoint;

/* Empty if either size is 0 or less. */
typedef struct {
    int x, y, width, height;
} OledArea;

static inline bool oled_area_is_empty(OledArea area)
{
    return area.width <= 0 || area.height <= 0;
}

/* The area between two opposite corners, given in either order. */
static inline OledArea oled_area_between(OledPoint one, OledPoint other)
{
    return (OledArea){MIN(one.x, other.x), MIN(one.y, other.y), ABS(one.x - other.x) + 1,
                      ABS(one.y - other.y) + 1};
}

/* What both cover; all 0 if that is nothing. */
static inline OledArea oled_area_shared(OledArea one, OledArea other)
{
    int left = MAX(one.x, other.x);
    int top = MAX(one.y, other.y);
    OledArea area = {left, top, MIN(one.x + one.width, other.x + other.width) - left,
                     MIN(one.y + one.height, other.y + other.height) - top};
    return oled_area_is_empty(area) ? (OledArea){0} : area;
}

/* The box around both. The first may be empty. */
static inline OledArea oled_area_around(OledArea one, OledArea other)
{
    if (oled_area_is_empty(one))
        return other;
    int left = MIN(one.x, other.x);
    int top = MIN(one.y, other.y);
    return (OledArea){left, top, MAX(one.x + one.width, other.x + other.width) - left,
                      MAX(one.y + one.height, other.y + other.height) - top};
}

static inline bool oled_area_holds(OledArea area, OledPoint point)
{
    return point.x >= area.x && point.y >= area.y && point.x < area.x + area.width &&
           point.y < area.y + area.height;
}
