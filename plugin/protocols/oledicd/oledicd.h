/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HDMI OLED driver board of the "OLED Communication ICD". */
#pragma once

#include "framing/protocol.h"

enum {
    OLEDICD_REGISTER_READ,
    OLEDICD_REGISTER_WRITE,
    OLEDICD_GAMMA_BEGIN,
    OLEDICD_GAMMA_READ,
    OLEDICD_GAMMA_WRITE,
    OLEDICD_GAMMA_COMMIT,
    OLEDICD_GAMMA_END,
    OLEDICD_RESET,
    OLEDICD_SLEEP,
    OLEDICD_WAKE,
    OLEDICD_RESET_REPLY,
    OLEDICD_SLEEP_REPLY,
    OLEDICD_WAKE_REPLY,
    OLEDICD_NO_VIDEO,
    OLEDICD_READY,
    OLEDICD_REGISTER_VALUE,
    OLEDICD_GAMMA_VALUE,
    OLEDICD_UNKNOWN,
    OLEDICD_MESSAGE_COUNT,
};

#define OLEDICD_REGISTERS 32
#define OLEDICD_GAMMA_POINTS 9

/* The fields that are read outside the table. */
typedef struct {
    const OledField *gamma, *value;
} OledicdFields;

extern const OledicdFields oledicd_field;
extern const OledProtocol oledicd_protocol;
extern const OledSpec oledicd_messages[OLEDICD_MESSAGE_COUNT];
extern const OledModel oledicd_model;
extern const OledBehaviour oledicd_behaviour;
/* Arguments of a request that its reply is given too. */
extern const OledField oledicd_address, oledicd_register, oledicd_index;
