/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/trace.h"

static uint32_t origin_of(const OledTrace *trace, uint32_t from, uint32_t author)
{
    uint32_t origin = from == OLED_FROM_BUFFER ? author : from;
    return origin == trace->effect.frame ? 0 : origin;
}

void oled_trace_panel(OledTrace *trace, OledArea area, uint32_t from)
{
    OledEffect *effect = &trace->effect;
    OledTraceMap *map = trace->map;
    effect->box = oled_area_around(effect->box, area);
    if (oled_area_holds(area, trace->probe)) {
        effect->probed = true;
        effect->origin = origin_of(trace, from, trace->probe_author);
    }
    for (int y = area.y; map && y < area.y + area.height; y++) {
        for (int x = area.x; x < area.x + area.width; x++) {
            map->written[y][x] = true;
            map->origins[y][x] = origin_of(trace, from, map->authors[y][x]);
        }
    }
}

void oled_trace_buffer(OledTrace *trace, OledArea area)
{
    trace->effect.buffered = true;
    if (oled_area_holds(area, trace->probe))
        trace->probe_author = trace->effect.frame;
    for (int y = area.y; trace->map && y < area.y + area.height; y++)
        for (int x = area.x; x < area.x + area.width; x++)
            trace->map->authors[y][x] = trace->effect.frame;
}
