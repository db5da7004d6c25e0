/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a decoder remembers of this protocol, and the manual's rules. */
#pragma once

#include "framing/exchange.h"
#include "protocols/cy7031/cy7031.h"

typedef struct {
    uint32_t broadcast_frame; /* if the last request was a broadcast */
    uint8_t heights[256];     /* by id, where known */
} Cy7031State;

#define CY7031_FAULT_COUNT 4
extern const OledFault cy7031_faults[CY7031_FAULT_COUNT];

void cy7031_pair(OledExchange *exchange, OledMessage *message);
void cy7031_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);

/* framer.c */

OledMatch cy7031_frame(const OledSituation *situation, OledMessage *message);
int cy7031_evidence(const OledMessage *message);
