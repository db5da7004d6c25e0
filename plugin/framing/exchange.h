/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the two sides of a line have said so far: who has spoken, and which requests await replies.
 * A protocol's rules see the engine through these functions. */
#pragma once

#include "framing/framer.h"

/* The most requests that may await replies at once. Beyond it the oldest is forgotten. */
#define OLED_MAX_PENDING 4096
#define OLED_PENDING_BYTES 48

void *oled_exchange_state(const OledExchange *exchange);
const OledProtocol *oled_exchange_protocol(const OledExchange *exchange);
OledContext *oled_exchange_context(const OledExchange *exchange);
unsigned oled_exchange_flags(const OledExchange *exchange);
bool oled_exchange_heard(const OledExchange *exchange, OledDir dir);
/* Whether a reply would be in the capture, had it been sent. */
bool oled_exchange_sees_replies(const OledExchange *exchange);
/* The time of the first byte of the message being handled. */
int64_t oled_exchange_began(const OledExchange *exchange);

/* The pending requests, each with only its first OLED_PENDING_BYTES bytes and no notes. All give
 * NULL if there is none. */
const OledMessage *oled_exchange_oldest(const OledExchange *exchange);
const OledMessage *oled_exchange_newest(const OledExchange *exchange);
const OledMessage *oled_exchange_next(const OledExchange *exchange, const OledMessage *request);
const OledMessage *oled_exchange_previous(const OledExchange *exchange, const OledMessage *request);
/* The oldest that the host has not given up on. */
const OledMessage *oled_exchange_first_live(const OledExchange *exchange);
bool oled_exchange_is_overdue(const OledMessage *request);
unsigned oled_exchange_count(const OledExchange *exchange);

/* Reports, on a new request, the earlier ones whose time is up. */
void oled_exchange_expire(OledExchange *exchange, OledMessage *request);
/* Queues a request that gets, or with `optional` may get, a reply. */
void oled_exchange_await(OledExchange *exchange, OledMessage *request, bool optional);
/* Links a reply to its request. With NULL, reports it as unexpected. */
void oled_exchange_answer(OledExchange *exchange, const OledMessage *request, OledMessage *reply);
/* Reports a reply that is not the kind its request should get. */
void oled_exchange_check_kind(const OledMessage *request, OledMessage *reply);
/* Forgets a request. `witness`, if given, is told that it went unanswered. */
void oled_exchange_drop(OledExchange *exchange, const OledMessage *request, OledMessage *witness);
void oled_exchange_drop_all(OledExchange *exchange, OledMessage *witness);

/* For the decoder. */

typedef struct {
    int64_t began;
    bool answered;   /* a request whose reply came before its last byte */
    bool interrupts; /* a reply that came while a request was unfinished */
} OledArrival;

OledExchange *oled_exchange_new(const OledProtocol *protocol, OledContext *context, unsigned flags);
void oled_exchange_free(OledExchange *exchange);
