/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a decoder remembers of this protocol, and the manual's rules. */
#pragma once

#include "framing/exchange.h"
#include "protocols/goldelox/goldelox.h"

typedef struct {
    bool commanded;  /* since the start or the last reset */
    bool from_start; /* the capture holds the module's first auto-baud */
    bool under_way;  /* and a command after that */
    bool answering;  /* the module has answered, and sent no garbage since */
    bool waking;     /* it has sent garbage, as at power-up */
    int64_t last_time;
    uint32_t bitmaps;
    uint32_t font;
} GoldeloxState;

#define GOLDELOX_FAULT_COUNT 5
extern const OledFault goldelox_faults[GOLDELOX_FAULT_COUNT];

void goldelox_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);
void goldelox_observe_junk(OledExchange *exchange, OledMessage *run);
int64_t goldelox_work_time(const OledMessage *request);
uint32_t goldelox_new_rate(const OledMessage *request);
