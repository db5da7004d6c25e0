/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One OLED Bricklet, as its firmware behaves. docs/protocols/tinkerforge.md lists the quirks. */
#pragma once

#include "protocols/tinkerforge/tinkerforge.h"
#include "screen/draw.h"
#include "screen/model.h"
#include "screen/mono.h"

typedef struct {
    int column_from, column_to, row_from, row_to;
} TinkerforgeWindow;

typedef struct {
    uint16_t type;     /* 0 before the first message */
    OledScreen *panel; /* NULL before the first message */
    int contrast;
    bool invert;

    /* First generation */
    TinkerforgeWindow window; /* as the firmware stores it */
    int last_row;             /* of the window as the controller has it */
    int column, row;          /* the controller's write pointer */
    uint8_t chunks;           /* written in this pass over the window */

    /* 2.0 */
    OledScreen *buffer;
    bool manual_draw;
    uint8_t led;
    uint32_t read_offset;
} TinkerforgeBricklet;

static inline int tinkerforge_width(uint16_t type)
{
    return type == TF_OLED_64X48 ? 64 : OLED_MONO_WIDTH;
}

static inline int tinkerforge_height(uint16_t type)
{
    return type == TF_OLED_64X48 ? 48 : OLED_MONO_HEIGHT;
}

/* Each takes a valid request other than set_display_configuration. */
void tinkerforge_v1_apply(TinkerforgeBricklet *bricklet, const OledMessage *message);
void tinkerforge_v2_apply(TinkerforgeBricklet *bricklet, const OledMessage *message);

/* Whether the 2.0's firmware accepts the message's rectangle, if it has one. */
bool tinkerforge_v2_rectangle_ok(const OledMessage *message);
/* Appends the reply to read_pixels_low_level, and moves on in the stream. */
void tinkerforge_v2_read(TinkerforgeBricklet *bricklet, const OledMessage *request,
                         GByteArray *out);
/* Takes in such a reply. */
void tinkerforge_v2_learn(TinkerforgeBricklet *bricklet, const OledMessage *request,
                          const OledMessage *reply);
