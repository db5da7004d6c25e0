/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replies answer requests in order, unless the host has given up on one.
 *
 * An example, from a 4D host that has always waited for its replies, which take 2 ms:
 *
 *     0.000 s  > 45      Its ACK is lost.
 *     0.500 s  > 50 ...  The host has waited for 250 usual replies, so it has given up on 45.
 *     0.502 s  < 06      This answers 50. By order alone it would answer 45, and every later reply
 *                        would be paired with the request before its own. */
#include "framing/pairing.h"

#include "framing/pending.h"

/* How many of the oldest requests a reply may pass over. This bounds the work for each reply. */
#define SEARCH_DEPTH 64
/* How many of the newest requests may claim a reply when older ones have gone unanswered. */
#define RECENT_REQUESTS 8
/* A host that sends ahead can look as if it waited once or twice, when replies are fast. After four
 * times it usually waits. After eight we rely on that enough to report a reply as lost. */
#define USUALLY_WAITS 4
#define ALWAYS_WAITS 8
/* A host has given up if it pauses for three of an adapter's 16 ms batches, and for far longer than
 * a reply takes. */
#define SHORTEST_PATIENCE (50 * OLED_MS)
#define PATIENCE_REPLIES 16
/* A reply within one such batch counts as prompt, however fast the others were. */
#define PROMPT (20 * OLED_MS)

/* What a new request says of the earlier ones. */
static void review_requests(OledExchange *exchange, OledMessage *request)
{
    while (exchange->overtaken && exchange->overdue.head)
        oled_exchange_drop(exchange, exchange->overdue.head->data, NULL);
    exchange->overtaken = false;
    OledPending *newest = newest_of(exchange);
    if (exchange->just_answered && exchange->in_time && !exchange->live.length)
        exchange->waits = MIN(exchange->waits + 1, ALWAYS_WAITS);
    if (newest && (newest->request.flags & OLED_MAY_GET_REPLY))
        oled_exchange_drop(exchange, &newest->request, NULL);
    else if (newest && newest->deadline == OLED_NEVER)
        newest->deadline = request->time + oled_reply_time(exchange->protocol, &newest->request);
    oled_exchange_expire(exchange, request);

    /* A host that always waits has had its reply, so the capture lacks one. */
    if (exchange->just_answered && exchange->live.length == 1 && exchange->waits == ALWAYS_WAITS &&
        !exchange->pipelines) {
        oled_exchange_give_up(exchange, exchange->live.head->data, request);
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
                       "The host sends %s without waiting for the reply to %s in frame %u",
                       request->spec->name, waiting->request.spec->name, waiting->request.frame);
    }
    if (request->spec->reply)
        oled_exchange_await(exchange, request, request->spec->flags & OLED_REPLY_OPTIONAL);
}

/* Whether the host had stopped waiting for the earlier requests when it sent the newest, and a
 * reply at this time looks like that one's. */
static bool has_given_up(const OledExchange *exchange, const OledPending *earliest, int64_t time)
{
    const OledPending *newest = newest_of(exchange);
    int64_t pause = newest->request.time - previous_of(exchange, newest)->request.time;
    int64_t latency = time - newest->request.time;
    bool alike = earliest->request.spec->reply == newest->request.spec->reply;
    return exchange->latency && pause >= SHORTEST_PATIENCE &&
           pause / PATIENCE_REPLIES >= exchange->latency && latency >= 0 &&
           (latency <= PROMPT || latency / 4 <= exchange->latency) &&
           (pause >= OLED_SECOND || exchange->waits >= (alike ? 1 : USUALLY_WAITS));
}

/* The request that a reply which begins at this time answers, by order and time alone. */
static OledPending *expected(const OledExchange *exchange, int64_t time)
{
    OledPending *pending = oldest_of(exchange);
    OledPending *fresh = pending_of(exchange->live.head);
    if (fresh && fresh->request.time <= time &&
        (time <= fresh->deadline || exchange->waits >= USUALLY_WAITS))
        pending = fresh;
    for (int i = 0; pending && pending->lost && i < SEARCH_DEPTH; i++)
        pending = next_of(exchange, pending);
    if (pending && pending != newest_of(exchange) && !pending->reported &&
        has_given_up(exchange, pending, time))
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
        if (likeliest && oled_pairing_host_waits(exchange) && !deserves_refusal(likeliest) &&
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
            oled_exchange_give_up(exchange, exchange->live.head->data, reply);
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
                           request->spec->flags & OLED_NOT_UNDERSTOOD ? "the unknown opcode"
                                                                      : request->spec->name,
                           request->frame);
        else
            oled_add_fault(message, fault, "The display refused a request");
    } else if ((message->spec->flags & OLED_NOT_UNDERSTOOD) && message->layout->field &&
               message->layout->kind == OLED_PART_FIXED) {
        OledArg opcode = oled_arg(message, message->layout->field);
        oled_add_fault(message, &oled_faults[OLED_FAULT_UNKNOWN_OPCODE], "Unknown opcode 0x%0*x",
                       2 * (int)opcode.size, opcode.value);
    }
}

void oled_pairing_hear(OledExchange *exchange, OledMessage *message, OledArrival arrival)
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

void oled_pairing_hear_junk(OledExchange *exchange, OledMessage *run)
{
    if (exchange->protocol->observe_junk)
        exchange->protocol->observe_junk(exchange, run);
}

bool oled_pairing_expects(const OledExchange *exchange, int64_t time)
{
    const OledPending *newest = pending_of(exchange->live.tail);
    return newest && time <= newest->deadline;
}

bool oled_pairing_is_open(const OledExchange *exchange)
{
    return exchange->live.length || (exchange->overdue.length && !exchange->overtaken);
}

bool oled_pairing_host_waits(const OledExchange *exchange)
{
    return exchange->waits && !exchange->pipelines;
}

void oled_pairing_damage(OledExchange *exchange, OledDir wire, int64_t time, bool thick)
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

void oled_pairing_cut(OledExchange *exchange, OledDir wire, int64_t time)
{
    exchange->unsure |= wire == OLED_UNKNOWN;
    OledPending *pending =
        wire == OLED_HOST || exchange->protocol->pair ? NULL : expected(exchange, time);
    if (pending) {
        pending->lost = true;
        pending->deadline = INT64_MIN;
    }
}

void oled_pairing_gap(OledExchange *exchange)
{
    exchange->unsure = true;
    oled_exchange_drop_all(exchange, NULL);
}

OledSituation oled_pairing_situation(const OledExchange *exchange, OledDir wire, int64_t time)
{
    OledSituation situation = {exchange->protocol,
                               exchange->context,
                               exchange->state,
                               &exchange->opcodes,
                               .flags = exchange->flags,
                               .heard = {exchange->heard_host, exchange->display_credit > 0},
                               .prompt = exchange->waits == ALWAYS_WAITS};
    const OledPending *due =
        wire == OLED_HOST || !oldest_of(exchange) ? NULL : expected(exchange, time);
    if (!due)
        return situation;
    /* On one wire, where a reply can look like a request, a late one is the less likely. */
    bool late = time > due->deadline && !oled_is_data(due->request.spec->reply);
    situation.awaited = late && wire == OLED_UNKNOWN && exchange->waits >= USUALLY_WAITS
                            ? NULL
                            : due->request.spec->reply;
    situation.after = next_of(exchange, due) ? next_of(exchange, due)->request.spec->reply : NULL;
    const OledPending *pending = newest_of(exchange);
    for (bool reached = false; pending && situation.pending < RECENT_REQUESTS && !reached;
         situation.pending++) {
        if (oled_is_data(pending->request.spec->reply))
            situation.awaited_data = pending->request.spec->reply;
        reached = pending == due;
        pending = previous_of(exchange, pending);
    }
    return situation;
}
