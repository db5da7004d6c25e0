/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a decoder remembers of this protocol, and the manual's rules. */
#pragma once

#include "framing/exchange.h"
#include "protocols/oledicd/oledicd.h"

typedef struct {
    const char *not_ready; /* why the board must be left alone */
    int64_t since;
    bool was_ready;
    bool gamma_begun;  /* between gamma_begin and its closing message */
    bool gamma_closed; /* after a closing message, so a missing gamma_begin is certain */
    unsigned asked;    /* a bit for each index read or written */
    unsigned valued;   /* and for each whose value is known */
    uint16_t table[OLEDICD_GAMMA_POINTS];
    int64_t last_request;
} OledicdState;

#define OLEDICD_FAULT_COUNT 4
extern const OledFault oledicd_faults[OLEDICD_FAULT_COUNT];
extern const OledField *const oledicd_derived[];

void oledicd_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);
const char *oledicd_not_ready(const OledExchange *exchange);
