/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands that draw, and the settings they obey. */
#pragma once

#include "protocols/goldelox/goldelox.h"
#include "screen/draw.h"
#include "screen/letters.h"

#define WHOLE_SCREEN ((OledArea){0, 0, GOLDELOX_SIZE, GOLDELOX_SIZE})

typedef struct {
    OledScreen *screen;
    OledPixel background;
    OledFontId font;
    bool outline;
    bool opaque;
    uint32_t bitmaps_added; /* a bit each */
    uint8_t bitmaps[GOLDELOX_BITMAPS][8];
} GoldeloxCanvas;

/* Carries out a valid command, if it is one of these. Returns its cost in pixels. */
size_t goldelox_paint(GoldeloxCanvas *canvas, const OledMessage *message);

/* The x, y, width and height arguments. */
OledArea goldelox_area(const OledMessage *message);
/* Pixels in the message's size and depth. `known`, if given, has a flag for each byte. */
OledScreen *goldelox_image(const OledMessage *message, const uint8_t *data, const bool *known);
