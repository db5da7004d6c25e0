/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/exchange.h"

#include <string.h>

/* How many of the oldest requests a reply may pass over to find its own. */
#define SEARCH_DEPTH 64
/* How many of the newest requests may claim a reply when older ones have gone unanswered. */
#define RECENT_REQUESTS 8
/* Times that the host must have waited before that counts as its habit, and as a firm one. */
#define HABIT 4
#define FIRM_HABIT 8
/* A host that pauses this long, and for many typical replies, has given up on the last. */
#define SHORTEST_PATIENCE (50 * OLED_MS)
#define PATIENCE_REPLIES 16
#define PROMPT (20 * OLED_MS)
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

static void give_up_on(OledExchange *exchange, OledPending *pending, OledMessage *witness)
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
        give_up_on(exchange, pending, request);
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
                            : request->time + reply_time(exchange->protocol, request);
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

/* What a new request says of the earlier ones. */
static void review_requests(OledExchange *exchange, OledMessage *request)
{
    while (exchange->overtaken && exchange->overdue.head)
        oled_exchange_drop(exchange, exchange->overdue.head->data, NULL);
    exchange->overtaken = false;
    OledPending *newest = newest_of(exchange);
    if (exchange->just_answered && exchange->in_time && !exchange->live.length)
        exchange->waits = MIN(exchange->waits + 1, FIRM_HABIT);
    if (newest && (newest->request.flags & OLED_MAY_GET_REPLY))
        oled_exchange_drop(exchange, &newest->request, NULL);
    else if (newest && newest->deadline == OLED_NEVER)
        newest->deadline = request->time + reply_time(exchange->protocol, &newest->request);
    oled_exchange_expire(exchange, request);

    /* A host that always waits has had its reply, so the capture lacks one. */
    if (exchange->just_answered && exchange->live.length == 1 && exchange->waits == FIRM_HABIT &&
        !exchange->pipelines) {
        give_up_on(exchange, exchange->live.head->data, request);
        exchange->overtaken = true;
    }
}

static void queue_request(OledExchange *exchange, OledMessage *request)
{
    review_requests(exchange, request);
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
    return pending->request.spec->reply == reply->spec || (reply->spec->flags & OLED_REFUSAL);
}

void oled_exchange_check_kind(const OledMessage *request, OledMessage *reply)
{
    const OledPending *pending = (const OledPending *)request;
    if (!fits(pending, reply))
        oled_add_fault(reply, &oled_faults[OLED_FAULT_WRONG_REPLY],
                       "%s in frame %u should get %s, not %s", request->spec->name, request->frame,
                       request->spec->reply->name, reply->spec->name);
}

/* Whether the host had stopped waiting for the earlier requests when it sent the newest, and a
 * reply at this time looks like that one's. */
static bool went_on(const OledExchange *exchange, const OledPending *earliest, int64_t time)
{
    const OledPending *newest = newest_of(exchange);
    int64_t pause = newest->request.time - previous_of(exchange, newest)->request.time;
    int64_t latency = time - newest->request.time;
    bool alike = earliest->request.spec->reply == newest->request.spec->reply;
    return exchange->latency && pause >= SHORTEST_PATIENCE &&
           pause / PATIENCE_REPLIES >= exchange->latency && latency >= 0 &&
           (latency <= PROMPT || latency / 4 <= exchange->latency) &&
           (pause >= OLED_SECOND || exchange->waits >= (alike ? 1 : HABIT));
}

/* The request that a reply which begins at this time answers, by order and time alone. */
static OledPending *expected(const OledExchange *exchange, int64_t time)
{
    OledPending *pending = oldest_of(exchange);
    OledPending *fresh = pending_of(exchange->live.head);
    if (fresh && fresh->request.time <= time &&
        (time <= fresh->deadline || exchange->waits >= HABIT))
        pending = fresh;
    for (int i = 0; pending && pending->lost && i < SEARCH_DEPTH; i++)
        pending = next_of(exchange, pending);
    if (pending && pending != newest_of(exchange) && !pending->reported &&
        went_on(exchange, pending, time))
        return newest_of(exchange);
    return pending;
}

static OledPending *find_from(const OledExchange *exchange, OledPending *pending,
                              const OledMessage *reply)
{
    for (int i = 0; pending && i < SEARCH_DEPTH; i++, pending = next_of(exchange, pending))
        if (fits(pending, reply) && !pending->lost)
            return pending;
    return NULL;
}

static bool deserves_refusal(const OledPending *pending)
{
    const OledMessage *request = &pending->request;
    return (request->spec->reply->flags & OLED_REFUSAL) ||
           (request->len < OLED_PENDING_BYTES && !oled_message_is_valid(request));
}

static void answer_in_order(OledExchange *exchange, OledMessage *reply)
{
    OledPending *likeliest = expected(exchange, exchange->arrival.began);
    if (reply->spec->flags & OLED_REFUSAL) {
        reply->flags |= OLED_REFUSES;
        if (likeliest && oled_exchange_host_waits(exchange) && !deserves_refusal(likeliest) &&
            exchange->live.length == 2 && deserves_refusal(newest_of(exchange)))
            likeliest = newest_of(exchange);
    }
    OledPending *starts[] = {likeliest, oldest_of(exchange), newest_of(exchange)};
    OledPending *pending = NULL;
    for (size_t i = 0; !pending && i < G_N_ELEMENTS(starts); i++)
        pending = find_from(exchange, starts[i], reply);
    if (!pending && (pending = likeliest))
        oled_exchange_check_kind(&pending->request, reply);

    if (pending && !pending->reported) {
        while (exchange->live.head != &pending->link)
            give_up_on(exchange, exchange->live.head->data, reply);
        exchange->overtaken = true;
    } else if (pending) {
        while (exchange->overdue.head != &pending->link)
            oled_exchange_drop(exchange, exchange->overdue.head->data, NULL);
    }
    oled_exchange_answer(exchange, (OledMessage *)pending, reply);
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
        OledArg opcode = oled_arg(message, message->layout->field->name);
        oled_add_fault(message, &oled_faults[OLED_FAULT_UNKNOWN_OPCODE], "Unknown opcode 0x%0*x",
                       2 * (int)opcode.size, opcode.value);
    }
}

void oled_exchange_hear(OledExchange *exchange, OledMessage *message, OledArrival arrival)
{
    const OledProtocol *protocol = exchange->protocol;
    exchange->arrival = arrival;
    if (!(message->flags & OLED_NO_EFFECT)) {
        exchange->heard_host |= message->dir == OLED_HOST;
        if (message->dir == OLED_DISPLAY)
            exchange->display_credit =
                message->wire == OLED_UNKNOWN
                    ? MIN(exchange->display_credit + REPLY_CREDIT, FULL_CREDIT)
                    : FULL_CREDIT;
        if (!(exchange->flags & OLED_DECODE_DEVICE))
            (protocol->pair ? protocol->pair : pair_in_order)(exchange, message);
        if (!(exchange->flags & OLED_DECODE_LENIENT))
            oled_check_ranges(message);
    }
    const OledMessage *request = (OledMessage *)exchange->answered;
    report_outcome(message, request);
    protocol->observe(exchange, message, request);
    if (request || message->dir == OLED_HOST)
        exchange->just_answered = request != NULL;
    g_clear_pointer(&exchange->answered, g_free);
}

void oled_exchange_hear_junk(OledExchange *exchange, OledMessage *run)
{
    if (exchange->protocol->observe_junk)
        exchange->protocol->observe_junk(exchange, run);
}

bool oled_exchange_expects(const OledExchange *exchange, int64_t time)
{
    const OledPending *newest = pending_of(exchange->live.tail);
    return newest && time <= newest->deadline;
}

bool oled_exchange_is_open(const OledExchange *exchange)
{
    return exchange->live.length || (exchange->overdue.length && !exchange->overtaken);
}

bool oled_exchange_host_waits(const OledExchange *exchange)
{
    return exchange->waits && !exchange->pipelines;
}

void oled_exchange_damage(OledExchange *exchange, OledDir wire, int64_t time, bool thick)
{
    if (exchange->flags & OLED_DECODE_EXACT)
        return;
    exchange->unsure |= wire != OLED_DISPLAY;
    if (exchange->protocol->pair)
        return;
    /* Requests framed just before thick junk were likely junk too. Other junk may be what is left
     * of the reply, so the host's next request gives up on that. */
    OledPending *pending = wire == OLED_HOST ? NULL : expected(exchange, time);
    if (thick && wire != OLED_DISPLAY)
        oled_exchange_drop_all(exchange, NULL);
    else if (pending)
        pending->deadline = MIN(pending->deadline, time - 1);
}

void oled_exchange_cut(OledExchange *exchange, OledDir wire, int64_t time)
{
    exchange->unsure |= wire == OLED_UNKNOWN;
    OledPending *pending =
        wire == OLED_HOST || exchange->protocol->pair ? NULL : expected(exchange, time);
    if (pending) {
        pending->lost = true;
        pending->deadline = INT64_MIN;
    }
}

void oled_exchange_gap(OledExchange *exchange)
{
    exchange->unsure = true;
    oled_exchange_drop_all(exchange, NULL);
}

OledCue oled_exchange_cue(const OledExchange *exchange, OledDir wire, int64_t time)
{
    OledCue cue = {exchange->protocol,
                   exchange->context,
                   exchange->state,
                   .flags = exchange->flags,
                   .heard = {exchange->heard_host, exchange->display_credit > 0},
                   .prompt = exchange->waits == FIRM_HABIT};
    const OledPending *due =
        wire == OLED_HOST || !oldest_of(exchange) ? NULL : expected(exchange, time);
    if (!due)
        return cue;
    /* On one wire, where a reply can look like a request, a late one is the less likely. */
    bool late = time > due->deadline && !oled_is_data(due->request.spec->reply);
    cue.awaited =
        late && wire == OLED_UNKNOWN && exchange->waits >= HABIT ? NULL : due->request.spec->reply;
    cue.after = next_of(exchange, due) ? next_of(exchange, due)->request.spec->reply : NULL;
    const OledPending *pending = newest_of(exchange);
    for (bool reached = false; pending && cue.pending < RECENT_REQUESTS && !reached;
         cue.pending++) {
        if (oled_is_data(pending->request.spec->reply))
            cue.claimant = pending->request.spec->reply;
        reached = pending == due;
        pending = previous_of(exchange, pending);
    }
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
