/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The serial command platform of 4D Systems' uOLED-128-G1, and its successor GOLDELOX-SGC. */
#pragma once

#include "framing/protocol.h"
#include "screen/card.h"

enum {
    GOLDELOX_AUTO_BAUD,
    GOLDELOX_ADD_BITMAP,
    GOLDELOX_REPLACE_BACKGROUND,
    GOLDELOX_DRAW_BUTTON,
    GOLDELOX_DRAW_CIRCLE,
    GOLDELOX_COPY_BLOCK,
    GOLDELOX_DRAW_BITMAP,
    GOLDELOX_ERASE_SCREEN,
    GOLDELOX_SET_FONT,
    GOLDELOX_DRAW_TRIANGLE,
    GOLDELOX_DRAW_POLYGON,
    GOLDELOX_DRAW_IMAGE,
    GOLDELOX_DRAW_LINE,
    GOLDELOX_SET_OPACITY,
    GOLDELOX_PUT_PIXEL,
    GOLDELOX_SET_PEN,
    GOLDELOX_READ_PIXEL,
    GOLDELOX_DRAW_RECTANGLE,
    GOLDELOX_DRAW_STRING,
    GOLDELOX_PLACE_STRING,
    GOLDELOX_PLACE_CHARACTER,
    GOLDELOX_DRAW_CHARACTER,
    GOLDELOX_DISPLAY_CONTROL,
    GOLDELOX_GET_VERSION,
    GOLDELOX_WRITE_REGISTER,
    GOLDELOX_SCROLL,
    GOLDELOX_DIM_AREA,
    GOLDELOX_INIT_CARD,
    GOLDELOX_READ_SECTOR,
    GOLDELOX_WRITE_SECTOR,
    GOLDELOX_READ_BYTE,
    GOLDELOX_WRITE_BYTE,
    GOLDELOX_SET_ADDRESS,
    GOLDELOX_SCREEN_TO_CARD,
    GOLDELOX_IMAGE_FROM_CARD,
    GOLDELOX_VIDEO_FROM_CARD,
    GOLDELOX_RUN_OBJECT,
    GOLDELOX_RUN_SCRIPT,
    GOLDELOX_DELAY,
    GOLDELOX_SET_COUNTER,
    GOLDELOX_DECREMENT_COUNTER,
    GOLDELOX_JUMP_IF_COUNTER,
    GOLDELOX_JUMP,
    GOLDELOX_EXIT_SCRIPT,
    GOLDELOX_SET_BACKGROUND,
    GOLDELOX_REPLACE_COLOUR,
    GOLDELOX_SLEEP,
    GOLDELOX_JOYSTICK,
    GOLDELOX_JOYSTICK_TIMED,
    GOLDELOX_SOUND,
    GOLDELOX_TUNE,
    GOLDELOX_SET_BAUD_RATE,
    GOLDELOX_ACK,
    GOLDELOX_NAK,
    GOLDELOX_PIXEL,
    GOLDELOX_VERSION,
    GOLDELOX_KEY,
    GOLDELOX_SECTOR,
    GOLDELOX_BYTE,
    GOLDELOX_UNKNOWN,
    GOLDELOX_MESSAGE_COUNT,
};

#define GOLDELOX_SIZE 128
#define GOLDELOX_BITMAPS 32
#define GOLDELOX_PROPORTIONAL 0x10 /* in a font number */

enum { GOLDELOX_PANEL = 1, GOLDELOX_CONTRAST = 2, GOLDELOX_POWER = 3 }; /* display_control */

/* The fields that are read outside the table. */
typedef struct {
    const OledField *address, *bitmap, *byte, *colour, *column, *control, *counter, *data, *depth,
        *duration, *face_colour, *font, *frame_delay, *frames, *height, *old_colour, *opacity, *pen,
        *pixels, *radius, *rate, *row, *rows, *scroll, *sector, *show, *state, *text, *to_x, *to_y,
        *value, *vertices, *width, *x, *x1, *x2, *x3, *x_scale, *y, *y1, *y2, *y3, *y_scale;
} GoldeloxFields;

extern const GoldeloxFields goldelox_field;
extern const OledProtocol goldelox_protocol;
extern const OledSpec goldelox_messages[GOLDELOX_MESSAGE_COUNT];
extern const OledModel goldelox_model;
extern const OledBehaviour goldelox_behaviour;

/* Whether the command works only inside a script. */
static inline bool goldelox_is_script_only(const OledSpec *spec)
{
    return spec >= &goldelox_messages[GOLDELOX_DELAY] && spec <= &goldelox_messages[GOLDELOX_JUMP];
}
