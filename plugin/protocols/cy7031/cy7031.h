/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Chung Yuan's OLED buttons on an RS485 bus, after document SCY-7031-V03. */
#pragma once

#include "framing/protocol.h"

enum {
    CY7031_DISPLAY_IMAGE,
    CY7031_SET_POWER,
    CY7031_SET_BRIGHTNESS,
    CY7031_TRANSFER_IMAGE,
    CY7031_TRANSFER_IMAGE_HEX,
    CY7031_SAVE_IMAGE,
    CY7031_GET_INFO,
    CY7031_GET_SWITCH,
    CY7031_OK,
    CY7031_SWITCH,
    CY7031_INFO,
    CY7031_UNKNOWN,
    CY7031_MESSAGE_COUNT,
};

#define CY7031_START 0x1B
#define CY7031_HOST_ID 0x00
#define CY7031_BROADCAST 0xFF
#define CY7031_HEADER_SIZE 3
#define CY7031_MAX_SLOT 40

/* The fields that are read outside the table. */
typedef struct {
    const OledField *brightness, *pixels, *power, *slot;
} Cy7031Fields;

extern const Cy7031Fields cy7031_field;
extern const OledProtocol cy7031_protocol;
extern const OledSpec cy7031_messages[CY7031_MESSAGE_COUNT];
extern const OledPart cy7031_header[];
extern const OledModel cy7031_model;
extern const OledBehaviour cy7031_behaviour;

/* The panel height that a message reveals: 64, 96 or 128; else 0. */
int cy7031_height(const OledMessage *message);
/* The highest slot on a panel of that height; of any panel, for 0. */
uint32_t cy7031_last_slot(int height);

static inline bool cy7031_header_is_right(const uint8_t *header)
{
    return header[1] + header[2] == 0xFF;
}
