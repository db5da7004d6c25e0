/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which controller the host evidently means. The bus cannot show which one is attached. */
#pragma once

#include "protocols/ssd1306/chip.h"

/* Zeroed at first. */
typedef struct {
    const char *reason; /* for the present controller, until a message has carried it */
    bool certain;       /* a command that only this controller has was sent */
    bool overhangs;     /* a page was written past column 127 */
    bool ours;          /* commands have come that other displays do not have */
    bool settled;       /* after those, the init has ended or an unknown opcode has come */
    unsigned suspicion; /* that it is another kind of display */
    uint8_t recent[6];  /* command bytes, the newest last */
    bool after_address; /* the last message was a command that sets the pointer */
    bool after_unknown;
    bool after_data;
} Ssd1306Inference;

/* These may change the chip's controller. The first gives the row for a command that begins with
 * the `len` bytes at hand, or SSD1306_MESSAGE_COUNT if it takes another byte to tell. */
unsigned ssd1306_infer_command(Ssd1306Inference *inference, Ssd1306Chip *chip, const uint8_t *bytes,
                               uint32_t len);
/* `run` counts the bytes since the pointer was last set, which was to `start`. */
void ssd1306_infer_from_data(Ssd1306Inference *inference, Ssd1306Chip *chip, int start,
                             uint32_t run);

/* Whether, with this message, the traffic has turned out to be another kind of display's. */
bool ssd1306_is_foreign(Ssd1306Inference *inference, const Ssd1306Chip *chip,
                        const OledMessage *message);
