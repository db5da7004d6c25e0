/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/exchange.h"

#include <string.h>

/* How many of the oldest requests a reply may pass over to find its own. */
#define SEARCH_DEPTH 64
/* How many of the newest requests may claim a reply when older ones have gone unanswered. */
#define RECENT_REQUESTS 8

typedef struct {
    OledMessage request;
    GList link;
    /* What the framer may look at. It belongs to the place in the queue, and so follows from the
     * order of the bytes alone. */
    struct {
        const OledSpec *awaited;
        bool optional;
    } slot;
    int64_t deadline;
    bool reported; /* as unanswered */
    uint8_t bytes[OLED_PENDING_BYTES];
} OledPending;

struct OledExchange {
    const OledProtocol *protocol;
    OledContext *context;
    unsigned flags;
    void *state;
    bool heard[2];
    OledArrival arrival;   /* of the message being handled */
    OledPending *answered; /* by that message */
    GQueue overdue;
    GQueue live;
    bool forgive_reply; /* the request may have been among skipped bytes */
    bool said_silent;
    bool said_early;
};

static OledPending *pending_of(const GList *link)
{
    return link ? link->data : NULL;
}

static OledPending *oldest_of(const OledExchange *exchange)
{
    return pending_of(exchange->overdue.head ? exchange->overdue.head : exchange->live.head);
}

static OledPending *newest_of(const OledExchange *exchange)
{
    return pending_of(exchange->live.tail ? exchange->live.tail : exchange->overdue.tail);
}

static OledPending *next_of(const OledExchange *exchange, const OledPending *pending)
{
    if (&pending->link == exchange->overdue.tail)
        return pending_of(exchange->live.head);
    return pending_of(pending->link.next);
}

static OledPending *previous_of(const OledExchange *exchange, const OledPending *pending)
{
    if (&pending->link == exchange->live.head)
        return pending_of(exchange->overdue.tail);
    return pending_of(pending->link.prev);
}

unsigned oled_exchange_count(const OledExchange *exchange)
{
    return exchange->overdue.length + exchange->live.length;
}

/* A record's time may be when the host queued the bytes, long before the line carried them. */
static int64_t reply_time(const OledProtocol *protocol, const OledMessage *request)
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

static void make_overdue(OledExchange *exchange, OledPending *pending)
{
    unlink_pending(exchange, pending);
    pending->reported = true;
    g_queue_push_tail_link(&exchange->overdue, &pending->link);
}

void oled_exchange_expire(OledExchange *exchange, OledMessage *request)
{
    OledPending *pending;
    while ((pending = pending_of(exchange->live.head)) && pending->deadline < request->time) {
        report_missing(exchange, pending, request);
        make_overdue(exchange, pending);
    }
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
    pending->slot.awaited = request->spec->reply;
    pending->slot.optional = optional;
    pending->reported = false;
    pending->deadline = request->spec->flags & OLED_ON_USER
                            ? INT64_MAX
                            : request->time + reply_time(exchange->protocol, request);
    g_queue_push_tail_link(&exchange->live, &pending->link);
}

static void report_unexpected(OledExchange *exchange, OledMessage *reply)
{
    if (!exchange->arrival.interrupts && exchange->heard[OLED_HOST] && !exchange->forgive_reply)
        oled_add_fault(reply, &oled_faults[OLED_FAULT_UNEXPECTED_REPLY], "%s answers no request",
                       reply->spec->name);
    exchange->forgive_reply = false;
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
    exchange->forgive_reply = false;
    if (exchange->live.length == 0)
        exchange->said_early = false;
}

static void queue_request(OledExchange *exchange, OledMessage *request)
{
    OledPending *newest = newest_of(exchange);
    if (newest && newest->slot.optional)
        oled_exchange_drop(exchange, (OledMessage *)newest, NULL);
    oled_exchange_expire(exchange, request);

    const OledPending *waiting = pending_of(exchange->live.tail);
    if (waiting && exchange->protocol->stop_and_wait && oled_exchange_sees_replies(exchange) &&
        !exchange->said_early) {
        exchange->said_early = true;
        oled_add_fault(request, &oled_faults[OLED_FAULT_EARLY_REQUEST],
                       "Sent with no reply yet to %s in frame %u", waiting->request.spec->name,
                       waiting->request.frame);
    }
    if (request->spec->reply)
        oled_exchange_await(exchange, request, request->spec->flags & OLED_REPLY_OPTIONAL);
}

static bool fits(const OledPending *pending, const OledMessage *reply)
{
    return pending->slot.awaited == reply->spec || (reply->spec->flags & OLED_REFUSAL);
}

void oled_exchange_check_kind(const OledMessage *request, OledMessage *reply)
{
    const OledPending *pending = (const OledPending *)request;
    if (!fits(pending, reply))
        oled_add_fault(reply, &oled_faults[OLED_FAULT_WRONG_REPLY],
                       "%s in frame %u should get %s, not %s", request->spec->name, request->frame,
                       request->spec->reply->name, reply->spec->name);
}

static OledPending *find_request(const OledExchange *exchange, const OledMessage *reply)
{
    OledPending *pending = oldest_of(exchange);
    for (int i = 0; pending && i < SEARCH_DEPTH; i++) {
        if (fits(pending, reply))
            return pending;
        pending = next_of(exchange, pending);
    }
    pending = newest_of(exchange);
    return pending && fits(pending, reply) ? pending : NULL;
}

/* A reply that suits both a request long given up and a fresh one is the fresh one's. The old
 * request takes the other's place, so the queue of awaited replies is what order alone gives. */
static OledPending *prefer_fresh(OledExchange *exchange, OledPending *stale,
                                 const OledMessage *reply)
{
    OledPending *fresh = pending_of(exchange->live.head);
    if (!stale->reported || !fresh || !fits(fresh, reply))
        return stale;
    stale->slot = fresh->slot;
    g_queue_unlink(&exchange->overdue, &stale->link);
    g_queue_push_tail_link(&exchange->overdue, &stale->link);
    return fresh;
}

static void answer_in_order(OledExchange *exchange, OledMessage *reply)
{
    if (reply->spec->flags & OLED_REFUSAL)
        reply->flags |= OLED_REFUSES;
    OledPending *request = find_request(exchange, reply);
    if (!request) {
        request = oldest_of(exchange);
        if (request)
            oled_exchange_check_kind(&request->request, reply);
        oled_exchange_answer(exchange, (OledMessage *)request, reply);
        return;
    }
    for (OledPending *oldest; (oldest = oldest_of(exchange)) != request;)
        oled_exchange_drop(exchange, (OledMessage *)oldest, reply);
    oled_exchange_answer(exchange, (OledMessage *)prefer_fresh(exchange, request, reply), reply);
}

static void pair_in_order(OledExchange *exchange, OledMessage *message)
{
    if (message->dir == OLED_HOST)
        queue_request(exchange, message);
    else if (!(message->spec->flags & OLED_UNSOLICITED))
        answer_in_order(exchange, message);
}

static void report_outcome(OledMessage *message, const OledMessage *request)
{
    if (message->spec->flags & OLED_REFUSAL) {
        const OledFault *fault = &oled_faults[OLED_FAULT_REFUSED];
        if (request)
            oled_add_fault(message, fault, "The display refused %s in frame %u",
                           request->spec->name, request->frame);
        else
            oled_add_fault(message, fault, "The display refused a request");
    } else if ((message->spec->flags & OLED_NOT_UNDERSTOOD) && message->layout->field &&
               message->layout->kind == OLED_PART_FIXED) {
        oled_add_fault(message, &oled_faults[OLED_FAULT_UNKNOWN_OPCODE], "Unknown opcode 0x%02x",
                       message->data[message->body_at]);
    }
}

void oled_exchange_hear(OledExchange *exchange, OledMessage *message, OledArrival arrival)
{
    const OledProtocol *protocol = exchange->protocol;
    exchange->arrival = arrival;
    if (!(message->flags & OLED_NO_EFFECT)) {
        exchange->heard[message->dir] = true;
        if (!(exchange->flags & OLED_DECODE_DEVICE))
            (protocol->pair ? protocol->pair : pair_in_order)(exchange, message);
        oled_check_ranges(message);
    }
    const OledMessage *request = (OledMessage *)exchange->answered;
    report_outcome(message, request);
    protocol->observe(exchange, message, request);
    g_clear_pointer(&exchange->answered, g_free);
}

void oled_exchange_miss(OledExchange *exchange)
{
    exchange->forgive_reply = true;
}

OledCue oled_exchange_cue(const OledExchange *exchange)
{
    OledCue cue = {exchange->protocol,
                   exchange->context,
                   exchange->state,
                   .pending = oled_exchange_count(exchange),
                   .flags = exchange->flags,
                   .heard = {exchange->heard[OLED_HOST], exchange->heard[OLED_DISPLAY]}};
    const OledPending *pending = newest_of(exchange);
    for (int i = 0; pending && i < RECENT_REQUESTS; i++) {
        if (oled_is_data(pending->slot.awaited))
            cue.claimant = pending->slot.awaited;
        pending = previous_of(exchange, pending);
    }
    cue.awaited = cue.pending ? oldest_of(exchange)->slot.awaited : NULL;
    return cue;
}

OledExchange *oled_exchange_new(const OledProtocol *protocol, OledContext *context, unsigned flags)
{
    OledExchange *exchange = g_new(OledExchange, 1);
    *exchange = (OledExchange){protocol, context, flags, .state = g_malloc0(protocol->state_size)};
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
    return exchange->heard[dir];
}

bool oled_exchange_sees_replies(const OledExchange *exchange)
{
    return exchange->heard[OLED_DISPLAY] || (exchange->flags & OLED_DECODE_BOTH_WIRES);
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
