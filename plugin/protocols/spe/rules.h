/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a decoder remembers of this protocol, and its rules. */
#pragma once

#include "framing/exchange.h"
#include "protocols/spe/spe.h"

typedef struct {
    const OledSpec *due;  /* the last request's reply */
    unsigned loose_words; /* that may follow an ACK of no known request */
    uint16_t type;
    bool has_read_setting;
    bool no_card;
} SpeState;

#define SPE_FAULT_COUNT 4
extern const OledFault spe_faults[SPE_FAULT_COUNT];
extern const OledField *const spe_derived[];

void spe_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);
int64_t spe_work_time(const OledMessage *request);
uint32_t spe_new_rate(const OledMessage *request);
/* As OledProtocol.writes_flash. */
const char *spe_writes_card(const OledMessage *request);

/* framer.c */

OledMatch spe_frame(const OledSituation *situation, OledMessage *message);
int spe_evidence(const OledMessage *message);
