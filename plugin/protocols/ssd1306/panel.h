/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The glass: which pixels a module has, and which part of the RAM each of them shows. None of this
 * is on the bus, so it is either named by the user or inferred from what the host does. */
#pragma once

#include "protocols/ssd1306/chip.h"

#define SSD1306_MAX_SIDE 128
#define SSD1306_DARK (-1)

typedef struct {
    const char *name;
    uint8_t width, height;
    uint8_t first;    /* segment on an SSD chip; on the panels of an SH1107, scan position */
    uint8_t com_pins; /* the argument of DA that it is wired for; 0 on the panels of an SH1107 */
} Ssd1306Panel;

/* What the user has said. */
typedef struct {
    bool controller;           /* is named */
    const Ssd1306Panel *panel; /* NULL to infer it */
    int rotation;              /* clockwise, in degrees */
} Ssd1306Named;

/* For each column and row of the glass, before it is rotated. */
typedef struct {
    int width, height;
    int16_t columns[SSD1306_MAX_SIDE], rows[SSD1306_MAX_SIDE]; /* of the RAM, or SSD1306_DARK */
} Ssd1306Glass;

/* Ended by a NULL name. */
extern const Ssd1306Panel ssd1306_panels[];
/* NULL if there is none of that name. */
const Ssd1306Panel *ssd1306_panel_find(const char *name);
/* The panel that the host evidently means. Its name is NULL if it is no known module. */
Ssd1306Panel ssd1306_panel_infer(const Ssd1306Chip *chip);
/* An SSD chip applies the remap as it writes, so its RAM is kept by segment. */
void ssd1306_glass_lay_out(Ssd1306Glass *glass, const Ssd1306Chip *chip, Ssd1306Named named);
