/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pairs requests with replies, and reports those that lack their other half. */
#include "framing/framer.h"

#include <string.h>

/* How many of the oldest requests a reply may pass over to find its own. */
#define SEARCH_DEPTH 64

static OledPending *pending_of(const GList *link)
{
    return link ? link->data : NULL;
}

OledPending *oled_exchange_oldest(const OledDecoder *decoder)
{
    return pending_of(decoder->overdue.head ? decoder->overdue.head : decoder->live.head);
}

OledPending *oled_exchange_newest(const OledDecoder *decoder)
{
    return pending_of(decoder->live.tail ? decoder->live.tail : decoder->overdue.tail);
}

OledPending *oled_exchange_next(const OledDecoder *decoder, const OledPending *pending)
{
    if (&pending->link == decoder->overdue.tail)
        return pending_of(decoder->live.head);
    return pending_of(pending->link.next);
}

OledPending *oled_exchange_previous(const OledDecoder *decoder, const OledPending *pending)
{
    if (&pending->link == decoder->live.head)
        return pending_of(decoder->overdue.tail);
    return pending_of(pending->link.prev);
}

unsigned oled_exchange_count(const OledDecoder *decoder)
{
    return decoder->overdue.length + decoder->live.length;
}

/* A record's time may be when the host queued the bytes, long before the line carried them. */
static int64_t reply_time(const OledProtocol *protocol, const OledMessage *request)
{
    uint32_t bytes = request->len;
    if (request->spec->reply)
        bytes += oled_layout_size(request->spec->reply->layout);
    return oled_work_time(protocol, request) + (int64_t)bytes * 10 * OLED_SECOND / protocol->baud;
}

static void report_missing(OledDecoder *decoder, const OledPending *pending, OledMessage *witness)
{
    const OledMessage *request = &pending->request;
    if (!witness || pending->reported || !(request->flags & OLED_AWAITS_REPLY))
        return;
    if (oled_decoder_sees_replies(decoder)) {
        oled_add_fault(witness, &oled_faults[OLED_FAULT_NO_REPLY], "No reply to %s in frame %u",
                       request->spec->name, request->frame)
            ->value = request->index;
    } else if (!decoder->said_silent) {
        decoder->said_silent = true;
        oled_add_fault(
            witness, &oled_faults[OLED_FAULT_SILENT],
            "Nothing from the display so far: it is silent, or its wire is not recorded");
    }
}

static void unlink_pending(OledDecoder *decoder, OledPending *pending)
{
    g_queue_unlink(pending->reported ? &decoder->overdue : &decoder->live, &pending->link);
}

void oled_exchange_drop(OledDecoder *decoder, OledPending *pending, OledMessage *witness)
{
    report_missing(decoder, pending, witness);
    unlink_pending(decoder, pending);
    g_free(pending);
}

void oled_exchange_drop_all(OledDecoder *decoder, OledMessage *witness)
{
    for (OledPending *pending; (pending = oled_exchange_oldest(decoder));)
        oled_exchange_drop(decoder, pending, witness);
}

static void make_overdue(OledDecoder *decoder, OledPending *pending)
{
    unlink_pending(decoder, pending);
    pending->reported = true;
    g_queue_push_tail_link(&decoder->overdue, &pending->link);
}

void oled_exchange_expire(OledDecoder *decoder, OledMessage *request)
{
    OledPending *pending;
    while ((pending = pending_of(decoder->live.head)) && pending->deadline < request->time) {
        report_missing(decoder, pending, request);
        make_overdue(decoder, pending);
    }
}

void oled_exchange_await(OledDecoder *decoder, OledMessage *request, bool optional)
{
    if (decoder->answered_early)
        return;
    if (oled_exchange_count(decoder) == OLED_MAX_PENDING)
        oled_exchange_drop(decoder, oled_exchange_oldest(decoder), request);
    request->flags |= optional ? OLED_MAY_GET_REPLY : OLED_AWAITS_REPLY;

    OledPending *pending = g_new(OledPending, 1);
    pending->link = (GList){.data = pending};
    pending->request = *request;
    pending->request.notes = NULL;
    pending->request.len = MIN(request->len, OLED_PENDING_BYTES);
    pending->request.data = memcpy(pending->bytes, request->data, pending->request.len);
    pending->slot.awaited = request->spec->reply;
    pending->slot.optional = optional;
    pending->slot.frame = request->frame;
    pending->reported = false;
    pending->deadline = request->spec->flags & OLED_ON_USER
                            ? INT64_MAX
                            : request->time + reply_time(decoder->protocol, request);
    g_queue_push_tail_link(&decoder->live, &pending->link);
}

static void report_unexpected(OledDecoder *decoder, OledMessage *reply)
{
    OledWire *host = &decoder->wires[OLED_HOST];
    uint32_t held = oled_decoder_held(decoder, OLED_HOST);
    if (held && reply->wire == OLED_DISPLAY && !decoder->protocol->states_length &&
        !(decoder->flags & OLED_DECODE_EXACT)) {
        /* The display has answered what looks unfinished to us. See resolve_mark(). */
        if (!host->mark)
            host->mark = held;
    } else if (decoder->heard[OLED_HOST] && !decoder->forgive_reply) {
        oled_add_fault(reply, &oled_faults[OLED_FAULT_UNEXPECTED_REPLY], "%s answers no request",
                       reply->spec->name);
    }
    decoder->forgive_reply = false;
}

void oled_exchange_answer(OledDecoder *decoder, OledPending *pending, OledMessage *reply)
{
    reply->flags |= OLED_IS_REPLY;
    if (!pending) {
        report_unexpected(decoder, reply);
        return;
    }
    if (pending->reported)
        oled_add_fault(reply, &oled_faults[OLED_FAULT_LATE_REPLY],
                       "The reply to %s in frame %u came after its time limit",
                       pending->request.spec->name, pending->request.frame);
    reply->peer = pending->request.index;
    unlink_pending(decoder, pending);
    decoder->answered = pending;
    decoder->forgive_reply = false;
    if (decoder->live.length == 0)
        decoder->said_early = false;
}

static void queue_request(OledDecoder *decoder, OledMessage *request)
{
    OledPending *newest = oled_exchange_newest(decoder);
    if (newest && newest->slot.optional)
        oled_exchange_drop(decoder, newest, NULL);
    oled_exchange_expire(decoder, request);

    const OledPending *waiting = pending_of(decoder->live.tail);
    if (waiting && decoder->protocol->stop_and_wait && oled_decoder_sees_replies(decoder) &&
        !decoder->said_early) {
        decoder->said_early = true;
        oled_add_fault(request, &oled_faults[OLED_FAULT_EARLY_REQUEST],
                       "Sent with no reply yet to %s in frame %u", waiting->request.spec->name,
                       waiting->request.frame);
    }
    if (request->spec->reply)
        oled_exchange_await(decoder, request, request->spec->flags & OLED_REPLY_OPTIONAL);
}

static bool fits(const OledPending *pending, const OledMessage *reply)
{
    return pending->slot.awaited == reply->spec || (reply->spec->flags & OLED_REFUSAL);
}

void oled_exchange_check_kind(const OledPending *pending, OledMessage *reply)
{
    const OledMessage *request = &pending->request;
    if (!fits(pending, reply))
        oled_add_fault(reply, &oled_faults[OLED_FAULT_WRONG_REPLY],
                       "%s in frame %u should get %s, not %s", request->spec->name, request->frame,
                       request->spec->reply->name, reply->spec->name);
}

static OledPending *find_request(const OledDecoder *decoder, const OledMessage *reply)
{
    OledPending *pending = oled_exchange_oldest(decoder);
    for (int i = 0; pending && i < SEARCH_DEPTH; i++) {
        if (fits(pending, reply))
            return pending;
        pending = oled_exchange_next(decoder, pending);
    }
    pending = oled_exchange_newest(decoder);
    return pending && fits(pending, reply) ? pending : NULL;
}

/* A reply that suits both a request long given up and a fresh one is the fresh one's. The old
 * request takes the other's place, so the queue of awaited replies is what order alone gives. */
static OledPending *prefer_fresh(OledDecoder *decoder, OledPending *stale, const OledMessage *reply)
{
    OledPending *fresh = pending_of(decoder->live.head);
    if (!stale->reported || !fresh || !fits(fresh, reply))
        return stale;
    stale->slot = fresh->slot;
    g_queue_unlink(&decoder->overdue, &stale->link);
    g_queue_push_tail_link(&decoder->overdue, &stale->link);
    return fresh;
}

static void answer_in_order(OledDecoder *decoder, OledMessage *reply)
{
    if (reply->spec->flags & OLED_REFUSAL)
        reply->flags |= OLED_REFUSES;
    OledPending *request = find_request(decoder, reply);
    if (!request) {
        request = oled_exchange_oldest(decoder);
        if (request)
            oled_exchange_check_kind(request, reply);
        oled_exchange_answer(decoder, request, reply);
        return;
    }
    for (OledPending *oldest; (oldest = oled_exchange_oldest(decoder)) != request;)
        oled_exchange_drop(decoder, oldest, reply);
    oled_exchange_answer(decoder, prefer_fresh(decoder, request, reply), reply);
}

void oled_exchange_in_order(OledDecoder *decoder, OledMessage *message)
{
    if (message->dir == OLED_HOST)
        queue_request(decoder, message);
    else if (!(message->spec->flags & OLED_UNSOLICITED))
        answer_in_order(decoder, message);
}
