/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/exchange.h"

#include "framing/pending.h"

#include <string.h>

unsigned oled_exchange_count(const OledExchange *exchange)
{
    return exchange->overdue.length + exchange->live.length;
}

/* A record's time may be when the host queued the bytes, long before the line carried them. */
int64_t oled_reply_time(const OledProtocol *protocol, const OledMessage *request)
{
    uint32_t bytes = request->len;
    if (request->spec->reply)
        bytes += oled_layout_size(request->spec->reply->layout);
    return oled_work_time(protocol, request) + (int64_t)bytes * 10 * OLED_SECOND / protocol->baud;
}

static void report_missing(OledExchange *exchange, const OledPending *pending, OledMessage *witness)
{
    const OledMessage *request = &pending->request;
    if (!witness || pending->reported || !(request->flags & OLED_AWAITS_REPLY))
        return;
    if (oled_exchange_sees_replies(exchange)) {
        oled_add_fault(witness, &oled_faults[OLED_FAULT_NO_REPLY], "No reply to %s in frame %u",
                       request->spec->name, request->frame)
            ->value = request->index;
    } else if (!exchange->said_silent) {
        exchange->said_silent = true;
        oled_add_fault(
            witness, &oled_faults[OLED_FAULT_SILENT],
            "Nothing from the display so far: it is silent, or its wire is not recorded");
    }
}

static void unlink_pending(OledExchange *exchange, OledPending *pending)
{
    g_queue_unlink(pending->reported ? &exchange->overdue : &exchange->live, &pending->link);
}

void oled_exchange_drop(OledExchange *exchange, const OledMessage *request, OledMessage *witness)
{
    OledPending *pending = (OledPending *)request;
    report_missing(exchange, pending, witness);
    unlink_pending(exchange, pending);
    g_free(pending);
}

void oled_exchange_drop_all(OledExchange *exchange, OledMessage *witness)
{
    for (OledPending *pending; (pending = oldest_of(exchange));)
        oled_exchange_drop(exchange, (OledMessage *)pending, witness);
}

void oled_exchange_give_up(OledExchange *exchange, OledPending *pending, OledMessage *witness)
{
    report_missing(exchange, pending, witness);
    unlink_pending(exchange, pending);
    pending->reported = true;
    if (exchange->display_credit < FULL_CREDIT)
        exchange->display_credit -= exchange->display_credit > 0;
    g_queue_push_tail_link(&exchange->overdue, &pending->link);
}

void oled_exchange_expire(OledExchange *exchange, OledMessage *request)
{
    OledPending *pending;
    while ((pending = pending_of(exchange->live.head)) && pending->deadline < request->time)
        oled_exchange_give_up(exchange, pending, request);
}

void oled_exchange_await(OledExchange *exchange, OledMessage *request, bool optional)
{
    if (exchange->arrival.answered)
        return;
    if (oled_exchange_count(exchange) == OLED_MAX_PENDING)
        oled_exchange_drop(exchange, (OledMessage *)oldest_of(exchange), request);
    request->flags |= optional ? OLED_MAY_GET_REPLY : OLED_AWAITS_REPLY;

    OledPending *pending = g_new(OledPending, 1);
    pending->link = (GList){.data = pending};
    pending->request = *request;
    pending->request.notes = NULL;
    pending->request.len = MIN(request->len, OLED_PENDING_BYTES);
    pending->request.data = memcpy(pending->bytes, request->data, pending->request.len);
    pending->reported = pending->lost = false;
    pending->deadline = request->spec->flags & OLED_ON_USER
                            ? OLED_NEVER
                            : request->time + oled_reply_time(exchange->protocol, request);
    g_queue_push_tail_link(&exchange->live, &pending->link);
}

static void report_unexpected(OledExchange *exchange, OledMessage *reply)
{
    if (!exchange->arrival.interrupts && exchange->heard_host && !exchange->unsure)
        oled_add_fault(reply, &oled_faults[OLED_FAULT_UNEXPECTED_REPLY], "%s answers no request",
                       reply->spec->name);
    exchange->unsure = false;
}

void oled_exchange_answer(OledExchange *exchange, const OledMessage *request, OledMessage *reply)
{
    OledPending *pending = (OledPending *)request;
    reply->flags |= OLED_IS_REPLY;
    if (!pending) {
        report_unexpected(exchange, reply);
        return;
    }
    if (pending->reported)
        oled_add_fault(reply, &oled_faults[OLED_FAULT_LATE_REPLY],
                       "The reply to %s in frame %u came after its time limit",
                       pending->request.spec->name, pending->request.frame);
    reply->peer = pending->request.index;
    unlink_pending(exchange, pending);
    exchange->answered = pending;
    exchange->unsure = false;
    exchange->pipelines |= exchange->just_answered && !exchange->protocol->pair;
    exchange->in_time = exchange->arrival.began <= pending->deadline;
    int64_t usual = exchange->latency;
    int64_t latency = MAX(exchange->arrival.began - pending->request.time, 1);
    exchange->latency =
        usual ? CLAMP(latency, usual / 2 + 1, MIN(usual, OLED_SECOND) * 2 + OLED_MS) : latency;
    if (exchange->live.length == 0)
        exchange->said_early = false;
}

void oled_exchange_check_kind(const OledMessage *request, OledMessage *reply)
{
    const OledPending *pending = (const OledPending *)request;
    if (!fits(pending, reply))
        oled_add_fault(reply, &oled_faults[OLED_FAULT_WRONG_REPLY],
                       "%s in frame %u should get %s, not %s", request->spec->name, request->frame,
                       request->spec->reply->name, reply->spec->name);
}

OledExchange *oled_exchange_new(const OledProtocol *protocol, OledContext *context, unsigned flags)
{
    OledExchange *exchange = g_new(OledExchange, 1);
    *exchange = (OledExchange){protocol, context, flags, .state = g_malloc0(protocol->state_size)};
    oled_opcode_index_init(&exchange->opcodes, protocol->tables);
    return exchange;
}

void oled_exchange_free(OledExchange *exchange)
{
    oled_exchange_drop_all(exchange, NULL);
    g_free(exchange->state);
    g_free(exchange);
}

void *oled_exchange_state(const OledExchange *exchange)
{
    return exchange->state;
}

const OledProtocol *oled_exchange_protocol(const OledExchange *exchange)
{
    return exchange->protocol;
}

OledContext *oled_exchange_context(const OledExchange *exchange)
{
    return exchange->context;
}

unsigned oled_exchange_flags(const OledExchange *exchange)
{
    return exchange->flags;
}

bool oled_exchange_heard(const OledExchange *exchange, OledDir dir)
{
    return dir == OLED_HOST ? exchange->heard_host : exchange->display_credit > 0;
}

bool oled_exchange_sees_replies(const OledExchange *exchange)
{
    return exchange->display_credit || (exchange->flags & OLED_DECODE_BOTH_WIRES);
}

int64_t oled_exchange_began(const OledExchange *exchange)
{
    return exchange->arrival.began;
}

const OledMessage *oled_exchange_oldest(const OledExchange *exchange)
{
    return (OledMessage *)oldest_of(exchange);
}

const OledMessage *oled_exchange_newest(const OledExchange *exchange)
{
    return (OledMessage *)newest_of(exchange);
}

const OledMessage *oled_exchange_next(const OledExchange *exchange, const OledMessage *request)
{
    return (OledMessage *)next_of(exchange, (const OledPending *)request);
}

const OledMessage *oled_exchange_previous(const OledExchange *exchange, const OledMessage *request)
{
    return (OledMessage *)previous_of(exchange, (const OledPending *)request);
}

const OledMessage *oled_exchange_first_live(const OledExchange *exchange)
{
    return (OledMessage *)pending_of(exchange->live.head);
}

bool oled_exchange_is_overdue(const OledMessage *request)
{
    return ((const OledPending *)request)->reported;
}
