/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a decoder remembers of this protocol, and the manual's rules. */
#pragma once

#include "framing/exchange.h"
#include "protocols/goldelox/goldelox.h"

typedef struct {
    bool commanded;
    bool from_start; /* the capture holds the module's first auto-baud */
    bool under_way;  /* and a command after that */
    uint32_t bitmaps;
    uint32_t font;
} GoldeloxState;

#define GOLDELOX_FAULT_COUNT 4
extern const OledFault goldelox_faults[GOLDELOX_FAULT_COUNT];

void goldelox_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);
int64_t goldelox_work_time(const OledMessage *request);
uint32_t goldelox_new_rate(const OledMessage *request);
