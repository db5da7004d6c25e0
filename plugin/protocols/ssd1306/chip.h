/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A controller's registers and its RAM pointer. The rules and the model each keep one. */
#pragma once

#include "protocols/ssd1306/ssd1306.h"

#define SSD1306_MAX_COLUMNS 132
#define SSD1306_MAX_PAGES 16

typedef enum { SSD1306_HORIZONTAL, SSD1306_VERTICAL, SSD1306_PAGED } Ssd1306Mode;

/* Empty while `end` is 0. */
typedef struct {
    uint8_t first, end;
} Ssd1306Span;

/* Zeroed at first, and then given its controller by ssd1306_chip_become(). */
typedef struct {
    uint8_t controller;
    uint8_t registers[SSD1306_REGISTERS];
    uint32_t given;   /* a bit for each register that the capture has set */
    bool initialised; /* the capture has its init or its reset, so the other registers are known */
    bool written;     /* it has had pixels */
    bool addressed;   /* the pointer is known */
    bool windowed;    /* the host uses 21 or 22 */

    uint8_t column, page;
    uint8_t first_column, last_column, first_page, last_page; /* of the window */
    bool modifying;                                           /* between E0 and EE */
    bool reading;                                             /* the dummy read is over */
    uint8_t saved_column;

    /* What tells of the panel. The spans are of segments, counted from the left of an upright one.
     */
    Ssd1306Span sent, lit;
    uint8_t pages;                                /* up to the last that was written */
    bool refreshed;                               /* page 0 was written again after a later one */
    uint8_t start;                                /* the column of the first byte written */
    uint8_t panel_rows, panel_offset, panel_pins; /* as they were when it was first drawn on */
    bool panel_reversed;
} Ssd1306Chip;

void ssd1306_chip_become(Ssd1306Chip *chip, Ssd1306Type controller);
/* Carries out any message but write_data. */
void ssd1306_chip_obey(Ssd1306Chip *chip, const OledMessage *message);
/* Moves the pointer past a byte that is written. */
void ssd1306_chip_advance(Ssd1306Chip *chip, uint8_t byte);

Ssd1306Mode ssd1306_chip_mode(const Ssd1306Chip *chip);
bool ssd1306_chip_has_pump(const Ssd1306Chip *chip);
/* Where a column shows, counted from the left of an upright panel, under the present remap. */
int ssd1306_chip_segment(const Ssd1306Chip *chip, int column);

static inline int ssd1306_chip_columns(const Ssd1306Chip *chip)
{
    return chip->controller == SH1106 ? SSD1306_MAX_COLUMNS : 128;
}

/* How many it can drive. */
static inline int ssd1306_chip_lines(const Ssd1306Chip *chip)
{
    return chip->controller == SH1107 ? 128 : 64;
}

static inline int ssd1306_chip_rows(const Ssd1306Chip *chip)
{
    return chip->registers[SSD1306_MULTIPLEX] % ssd1306_chip_lines(chip) + 1;
}

/* For the registers that have two states. */
static inline bool ssd1306_chip_is(const Ssd1306Chip *chip, Ssd1306Register which)
{
    return chip->registers[which] & (which == SSD1306_SCAN   ? 0x08
                                     : which == SSD1306_LOCK ? 0x04
                                                             : 0x01);
}
