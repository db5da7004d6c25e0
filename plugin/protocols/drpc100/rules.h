/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a decoder remembers of this protocol, and the manual's rules. */
#pragma once

#include "framing/exchange.h"
#include "protocols/drpc100/drpc100.h"

typedef struct {
    unsigned keys_held;
    bool erased[DRPC100_PAGES];
} Drpc100State;

#define DRPC100_FAULT_COUNT 3
extern const OledFault drpc100_faults[DRPC100_FAULT_COUNT];
extern const OledField *const drpc100_derived[];

void drpc100_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);

/* framer.c */

OledMatch drpc100_frame(const OledSituation *situation, OledMessage *message);
