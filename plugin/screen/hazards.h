/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ways in which a valid command can fail to show. */
#pragma once

#include "screen/model.h"

enum {
    OLED_HAZARD_INVISIBLE_TEXT,
    OLED_HAZARD_OFF_SCREEN,
    OLED_HAZARD_PANEL_OFF,
    OLED_HAZARD_NEVER_SHOWN,
    OLED_HAZARD_COUNT,
};
extern const OledFault oled_hazards[OLED_HAZARD_COUNT];

/* A bit for each hazard that a message has run into. The surfaces are as it left them. */
unsigned oled_hazards_of(const OledEffect *effect, const OledSurfaces *surfaces);
