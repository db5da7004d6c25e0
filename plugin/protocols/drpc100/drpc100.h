/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IEI DRPC100-OLED, after its UART Protocol Specification, version 1.4. */
#pragma once

#include "framing/protocol.h"

enum {
    DRPC100_DISPLAY_STRING,
    DRPC100_BURN_PAGE,
    DRPC100_DISPLAY_PAGE,
    DRPC100_SPECIAL_CHARACTER,
    DRPC100_ERASE_PAGE,
    DRPC100_ECHO,
    DRPC100_CLEAR_SCREEN,
    DRPC100_GET_ID,
    DRPC100_DONE,
    DRPC100_ECHO_REPLY,
    DRPC100_ID,
    DRPC100_KEY_REPORT,
    DRPC100_UNKNOWN,
    DRPC100_MESSAGE_COUNT,
};

#define DRPC100_COLUMNS 21
#define DRPC100_PAGES 512
#define DRPC100_KEY_MASK 0x0F

/* The fields that are read outside the table. */
typedef struct {
    const OledField *character, *column, *image, *keys, *length, *row, *text;
} Drpc100Fields;

extern const Drpc100Fields drpc100_field;
extern const OledProtocol drpc100_protocol;
extern const OledSpec drpc100_messages[DRPC100_MESSAGE_COUNT];
extern const OledModel drpc100_model;
extern const OledBehaviour drpc100_behaviour;

/* The flash page that a message names, from 0 to 511. */
uint32_t drpc100_slot(const OledMessage *message);
/* "ESC+UP" for a mask of keys. The caller frees it. */
char *drpc100_key_names(unsigned mask);
