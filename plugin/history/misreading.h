/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a display makes of the commands after an unfinished one.
 *
 * Say the host sends putstr "Hi" without its 00, and then gfx_cls. The decoder shows an unfinished
 * message and gfx_cls, which is what the host meant. But the display reads one longer putstr, and
 * the picture must show that. Its replies tell which happened: if it answers the next command
 * properly, then only the capture has lost the bytes. */
#pragma once

#include "framing/decoder.h"

typedef struct OledMisreading OledMisreading;

/* NULL unless the message is such an unfinished one. */
OledMisreading *oled_misreading_new(const OledContext *context, const OledMessage *message);
void oled_misreading_free(OledMisreading *misreading);

typedef struct {
    /* To be stored after the message's own bytes; NULL for none. It lasts until the next call. */
    const GByteArray *trailer;
    uint32_t proven_from; /* the earlier messages from this index on were misread; or OLED_NONE */
    bool ended;
} OledMisreadingStep;

/* Give it each later message of the line. It sets OLED_AFTER_CUT and `misread` there. */
OledMisreadingStep oled_misreading_hear(OledMisreading *misreading, OledMessage *message,
                                        bool sees_replies);
/* Has a model carry out what the display read in place of a stored message. Returns the cost. */
size_t oled_misreading_play(const OledContext *context, const OledMessage *message, void *state);
