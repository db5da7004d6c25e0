/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The panel, and the settings and registers that drawing obeys. */
#pragma once

#include "protocols/spe/spe.h"
#include "screen/draw.h"

#define SPE_CELL_WIDTH 7
#define SPE_CELL_HEIGHT 8

typedef struct {
    OledScreen *screen; /* upright, as the host addresses it */
    uint16_t type;
    uint16_t settings[SPE_SETTING_COUNT];
    uint64_t given; /* a bit for each setting that the capture has shown */
    uint16_t words[SPE_WORD_REGISTERS], bytes[SPE_BYTE_REGISTERS]; /* the other registers */
    OledArea extent;                                               /* of the last text or image */
} SpeCanvas;

void spe_canvas_init(SpeCanvas *canvas);
/* Gives the screen that type's size, keeping what fits. */
void spe_canvas_resize(SpeCanvas *canvas, uint16_t type);
/* An invalid value changes nothing. */
void spe_canvas_set(SpeCanvas *canvas, int setting, uint16_t value);
void spe_canvas_poke(SpeCanvas *canvas, bool word, unsigned number, uint16_t value);
uint16_t spe_canvas_peek(const SpeCanvas *canvas, bool word, unsigned number);

static inline bool spe_canvas_knows(const SpeCanvas *canvas, int setting)
{
    return canvas->given >> setting & 1;
}

static inline OledPoint spe_canvas_point(const SpeCanvas *canvas, int x_setting)
{
    return (OledPoint){(int16_t)canvas->settings[x_setting],
                       (int16_t)canvas->settings[x_setting + 1]};
}

/* paint.c */

/* Carries out a valid command, if it draws or moves the origin. Returns its cost in pixels. */
size_t spe_paint(SpeCanvas *canvas, const OledMessage *message);
/* Draws an image, and frees it. */
size_t spe_paint_image(SpeCanvas *canvas, OledPoint at, OledScreen *image);
/* For something of unknown size. */
size_t spe_paint_unknown(SpeCanvas *canvas, OledPoint at);
/* The pixels of blit_com_to_display. */
OledScreen *spe_blit_image(const OledMessage *message);
/* The x and y arguments. */
OledPoint spe_point(const OledMessage *message);
