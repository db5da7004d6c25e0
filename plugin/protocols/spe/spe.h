/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The serial protocol of 4D Systems' Goldelox modules with the SPE firmware. */
#pragma once

#include "framing/protocol.h"

enum {
    SPE_CHARHEIGHT,
    SPE_CHARWIDTH,
    SPE_PUTSTR,
    SPE_PUT_CH,
    SPE_TXT_MOVE_CURSOR,
    SPE_TXT_SET,
    SPE_TXT_FG_COLOUR,
    SPE_TXT_BG_COLOUR,
    SPE_TXT_FONT_ID,
    SPE_TXT_WIDTH,
    SPE_TXT_HEIGHT,
    SPE_TXT_XGAP,
    SPE_TXT_YGAP,
    SPE_TXT_OPACITY,
    SPE_TXT_BOLD,
    SPE_TXT_ITALIC,
    SPE_TXT_INVERSE,
    SPE_TXT_UNDERLINE,
    SPE_TXT_ATTRIBUTES,
    SPE_GFX_CLS,
    SPE_GFX_PUT_PIXEL,
    SPE_GFX_GET_PIXEL,
    SPE_GFX_LINE,
    SPE_GFX_LINE_TO,
    SPE_GFX_MOVE_TO,
    SPE_GFX_ORBIT,
    SPE_GFX_RECTANGLE,
    SPE_GFX_RECTANGLE_FILLED,
    SPE_GFX_CIRCLE,
    SPE_GFX_CIRCLE_FILLED,
    SPE_GFX_TRIANGLE,
    SPE_GFX_POLYGON,
    SPE_GFX_POLYLINE,
    SPE_BLIT_COM_TO_DISPLAY,
    SPE_GFX_CHANGE_COLOUR,
    SPE_GFX_CLIP_WINDOW,
    SPE_GFX_SET_CLIP_REGION,
    SPE_GFX_SET,
    SPE_GFX_BG_COLOUR,
    SPE_GFX_CLIPPING,
    SPE_GFX_TRANSPARENT_COLOUR,
    SPE_GFX_TRANSPARENCY,
    SPE_GFX_FRAME_DELAY,
    SPE_GFX_SCREEN_MODE,
    SPE_GFX_OUTLINE_COLOUR,
    SPE_GFX_CONTRAST,
    SPE_GFX_LINE_PATTERN,
    SPE_MEDIA_INIT,
    SPE_MEDIA_SET_ADD,
    SPE_MEDIA_SET_SECTOR,
    SPE_MEDIA_READ_BYTE,
    SPE_MEDIA_READ_WORD,
    SPE_MEDIA_WRITE_BYTE,
    SPE_MEDIA_WRITE_WORD,
    SPE_MEDIA_FLUSH,
    SPE_MEDIA_IMAGE,
    SPE_MEDIA_VIDEO,
    SPE_MEDIA_VIDEO_FRAME,
    SPE_PEEK_B,
    SPE_PEEK_W,
    SPE_POKE_B,
    SPE_POKE_W,
    SPE_SYS_GET_MODEL,
    SPE_SYS_GET_VERSION,
    SPE_SYS_GET_PMMC,
    SPE_SETBAUD_WAIT,
    SPE_SS_TIMEOUT,
    SPE_SS_SPEED,
    SPE_SS_MODE,
    SPE_JOYSTICK,
    SPE_BEEP,
    SPE_SYNC,
    SPE_ACK,
    SPE_NAK,
    SPE_HEIGHT,
    SPE_WIDTH,
    SPE_POINT,
    SPE_PIXEL,
    SPE_STATUS,
    SPE_VALUE,
    SPE_VERSION,
    SPE_KEY,
    SPE_MODEL,
    SPE_MODEL_ALONE,
    SPE_DATA_ALONE,
    SPE_UNKNOWN,
    SPE_MESSAGE_COUNT,
};

/* What the module remembers. The first are the functions of gfx_set, and from SPE_INK on those of
 * txt_set. A command that sets just one has it as its row's code. */
// clang-format off
enum {
    SPE_PEN, SPE_BACKGROUND, SPE_OBJECT, SPE_CLIPPING, SPE_CLEAR_COLOUR, SPE_TRANSPARENCY,
    SPE_FRAME_DELAY, SPE_MODE, SPE_OUTLINE, SPE_CONTRAST, SPE_PATTERN, SPE_DEPTH,
    SPE_INK, SPE_PAPER, SPE_FONT, SPE_X_FACTOR, SPE_Y_FACTOR, SPE_X_GAP, SPE_Y_GAP, SPE_PRINT_DELAY,
    SPE_OPAQUE, SPE_BOLD, SPE_ITALIC, SPE_INVERSE, SPE_UNDERLINE, SPE_ATTRIBUTES,
    SPE_X, SPE_Y, SPE_MARGIN, SPE_CLIP_LEFT, SPE_CLIP_TOP, SPE_CLIP_RIGHT, SPE_CLIP_BOTTOM, SPE_SAVER,
    SPE_SETTING_COUNT,
};
// clang-format on

/* Device types. */
enum { SPE_UOLED_96 = 96, SPE_UOLED_128 = 128, SPE_ULCD_144 = 144, SPE_UOLED_160 = 160 };

#define SPE_BYTE_REGISTERS 256
#define SPE_WORD_REGISTERS 384
#define SPE_WIDTH_REGISTER 132 /* holds the panel's, less one */
#define SPE_MAX_SIDE 512       /* of an image */

/* The fields that are read outside the table. */
typedef struct {
    const OledField *address, *angle, *baud_index, *colour, *column, *distance, *duration, *frame,
        *height, *line, *model, *old_colour, *pixels, *radius, *register_number, *sector, *status,
        *text, *value, *vertices, *width, *x, *x1, *x2, *x3, *y, *y1, *y2, *y3;
} SpeFields;

extern const SpeFields spe_field;
extern const OledProtocol spe_protocol;
extern const OledSpec spe_messages[SPE_MESSAGE_COUNT];
extern const OledField spe_device_type;
extern const OledModel spe_model;
extern const OledBehaviour spe_behaviour;

static inline int spe_id(const OledMessage *message)
{
    return (int)(message->spec - spe_messages);
}

/* The setting that a command gives the value of its last word; -1 if it is no such command. */
int spe_setting_of(const OledMessage *message);
uint16_t spe_last_word(const OledMessage *message);
bool spe_setting_takes(int setting, uint16_t value);
/* By the number in a model's name or a size; 0 if there is none. */
uint16_t spe_parse_type(const char *name, size_t len);
