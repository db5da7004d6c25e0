/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A look through the whole script before a byte is sent. */
#pragma once

#include "oledreplay/candidates.h"
#include "oledreplay/script.h"

typedef struct {
    const Candidates *candidates;
    ScriptNotes notes;
    uint64_t messages;    /* to send */
    GByteArray *answered; /* a bit for each message of the capture: whether it got a reply */
    uint32_t last_request;
    OledLine line; /* of the first thing to send */
    bool greet;    /* the protocol's opening message is missing */
    char *others;  /* a line for each device addressed that is no display; NULL if none */
} Plan;

/* With --dry-run, lists the steps. Dies if there is nothing to send, or something that may not be.
 */
Plan plan_make(const Config *config, Script *script, const Candidates *candidates);
/* Names those other devices, and gives a person at a terminal time to object. */
void plan_announce(const Plan *plan, const Config *config, int signals);
void plan_clear(Plan *plan);
bool plan_was_answered(const Plan *plan, uint32_t index);
