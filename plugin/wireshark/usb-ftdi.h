/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FTDI's chips start every IN packet with two status bytes. */
#pragma once

#include "steps.h"

/* Of one port. Zeroed at first. */
typedef struct {
    uint8_t lines;  /* OLED_CTS, OLED_DSR, OLED_RI and OLED_DCD */
    uint8_t status; /* the last of the line */
} FtdiState;

/* Whether an IN transfer looks like an FTDI's. No display's first bytes do. */
bool ftdi_has_status(tvbuff_t *tvb);
/* Adds an IN transfer's bytes and events. It was `whole` bytes long, before any was cut off. */
void ftdi_read(FtdiState *state, uint8_t hosts_lines, unsigned whole, OledSteps *steps);
