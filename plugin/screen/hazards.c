/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/hazards.h"

// clang-format off
const OledFault oled_hazards[OLED_HAZARD_COUNT] = {
    [OLED_HAZARD_INVISIBLE_TEXT] = {"invisible_text", "Text in the colour of its background", OLED_NOTE, OLED_BAD_VALUE},
    [OLED_HAZARD_OFF_SCREEN]     = {"off_screen",     "Drawn wholly off the screen",          OLED_NOTE, OLED_BAD_VALUE},
    [OLED_HAZARD_PANEL_OFF]      = {"panel_off",      "Drawn while the panel is off",         OLED_NOTE, OLED_BAD_SEQUENCE},
    [OLED_HAZARD_NEVER_SHOWN]    = {"never_shown",    "A buffered frame is never shown",      OLED_NOTE, OLED_BAD_SEQUENCE},
};
// clang-format on

unsigned oled_hazards_of(const OledEffect *effect, const OledSurfaces *surfaces)
{
    bool wrote = !oled_area_is_empty(effect->box);
    return (effect->has_text && !effect->legible) << OLED_HAZARD_INVISIBLE_TEXT |
           (effect->tried && !wrote && !effect->buffered) << OLED_HAZARD_OFF_SCREEN |
           (wrote && surfaces->off) << OLED_HAZARD_PANEL_OFF |
           effect->discarded << OLED_HAZARD_NEVER_SHOWN;
}
