/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Says what a message that lacks its end would have been. */
#pragma once

#include "framing/framer.h"

typedef enum {
    OLED_CUT_BY_PAUSE, /* new messages begin after one */
    OLED_CUT_BY_TURN,  /* the other side went on as if it were whole */
    OLED_CUT_BY_LOSS,
    OLED_CUT_BY_END, /* of the capture */
} OledCutReason;

/* Adds the faults to a run of such bytes. The value of OLED_FAULT_TRUNCATED is the reason. */
void oled_explain_unfinished(const OledSituation *situation, OledMessage *run,
                             OledCutReason reason);
