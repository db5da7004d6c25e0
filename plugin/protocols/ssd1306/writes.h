/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The control bytes of I2C writes. See OledBusRules. */
#pragma once

#include "framing/bus.h"

/* The bits of a control byte. The others must be 0. */
#define SSD1306_ONE_BYTE 0x80
#define SSD1306_DATA 0x40

static inline bool ssd1306_is_control(uint8_t byte)
{
    return !(byte & ~(SSD1306_ONE_BYTE | SSD1306_DATA));
}

bool ssd1306_is_well_formed(const OledTransaction *write);
bool ssd1306_to_i2c(const OledTransaction *write, uint32_t longest, uint8_t *control,
                    OledWriteSink sink, void *user);
