/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inside of an exchange, for exchange.c and pairing.c alone. */
#pragma once

#include "framing/exchange.h"

/* Where directions are inferred, a reply may be chance. It is forgotten after this many requests
 * have gone unanswered. */
#define REPLY_CREDIT 8
#define FULL_CREDIT 64

typedef struct {
    OledMessage request;
    GList link;
    int64_t deadline;
    bool reported; /* as unanswered, which makes it overdue */
    bool lost;     /* its reply is known to be gone */
    uint8_t bytes[OLED_PENDING_BYTES];
} OledPending;

struct OledExchange {
    const OledProtocol *protocol;
    OledContext *context;
    unsigned flags;
    void *state;
    OledOpcodeIndex opcodes;
    bool heard_host;
    unsigned display_credit; /* the display counts as heard while this lasts */
    OledArrival arrival;     /* of the message being handled */
    OledPending *answered;   /* by that message */

    /* Requests, oldest first. When the host gives up on one it moves from `live` to `overdue`,
     * where a late reply can still find it. */
    GQueue overdue;
    GQueue live;
    bool overtaken; /* a later request has been answered, so the overdue ones go with the next */
    bool unsure;    /* a request may be missing, so the next reply need not have one */

    /* The host's habit. */
    unsigned waits; /* requests sent after the last was answered in time */
    bool pipelines; /* two replies have come in a row */
    bool just_answered, in_time;
    int64_t latency; /* of a typical reply; 0 if there has been none */

    bool said_silent;
    bool said_early;
};

static inline OledPending *pending_of(const GList *link)
{
    return link ? link->data : NULL;
}

static inline OledPending *oldest_of(const OledExchange *exchange)
{
    return pending_of(exchange->overdue.head ? exchange->overdue.head : exchange->live.head);
}

static inline OledPending *newest_of(const OledExchange *exchange)
{
    return pending_of(exchange->live.tail ? exchange->live.tail : exchange->overdue.tail);
}

static inline OledPending *next_of(const OledExchange *exchange, const OledPending *pending)
{
    if (&pending->link == exchange->overdue.tail)
        return pending_of(exchange->live.head);
    return pending_of(pending->link.next);
}

static inline OledPending *previous_of(const OledExchange *exchange, const OledPending *pending)
{
    if (&pending->link == exchange->live.head)
        return pending_of(exchange->overdue.tail);
    return pending_of(pending->link.prev);
}

static inline bool fits(const OledPending *pending, const OledMessage *reply)
{
    return pending->request.spec->reply == reply->spec || (reply->spec->flags & OLED_REFUSAL);
}

/* How long after a request its reply may begin. */
int64_t oled_reply_time(const OledProtocol *protocol, const OledMessage *request);
/* Makes a request overdue. `witness`, if given, is told that it went unanswered. */
void oled_exchange_give_up(OledExchange *exchange, OledPending *pending, OledMessage *witness);
