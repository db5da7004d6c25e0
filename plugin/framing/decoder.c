/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Buffers each wire, asks the framer what comes next, and resynchronises after junk. */
#include "framing/framer.h"

/* OledWire.doubt rises by one for a junk byte and halves with each message. */
#define DOUBT_WARY 2     /* from here on, messages must be valid throughout */
#define DOUBT_SKIPPING 4 /* from here on, junk is skipped, not taken for unknown opcodes */
#define DOUBT_MAX 8
/* A chunk is fed in pieces of this size, so that lengths fit in 32 bits. */
#define MAX_PIECE (1U << 24)

OledDecoder *oled_decoder_new(const OledProtocol *protocol, OledContext *context, unsigned flags,
                              OledSink sink, void *user)
{
    OledDecoder *decoder = g_new(OledDecoder, 1);
    *decoder = (OledDecoder){
        .protocol = protocol,
        .context = context,
        .flags = flags,
        .sink = sink,
        .user = user,
        .feeding = -1,
        .state = g_malloc0(protocol->state_size),
    };
    return decoder;
}

void oled_decoder_free(OledDecoder *decoder)
{
    oled_exchange_drop_all(decoder, NULL);
    for (int i = 0; i < OLED_WIRES; i++) {
        g_clear_pointer(&decoder->wires[i].buffer, g_byte_array_unref);
        g_clear_pointer(&decoder->wires[i].origins, g_array_unref);
    }
    g_free(decoder->state);
    g_free(decoder);
}

uint32_t oled_decoder_held(const OledDecoder *decoder, OledDir wire)
{
    return decoder->wires[wire].buffer ? decoder->wires[wire].buffer->len : 0;
}

bool oled_decoder_heard(const OledDecoder *decoder, OledDir dir)
{
    return decoder->heard[dir];
}

bool oled_decoder_sees_replies(const OledDecoder *decoder)
{
    return decoder->heard[OLED_DISPLAY] || (decoder->flags & OLED_DECODE_BOTH_WIRES);
}

bool oled_decoder_in_doubt(const OledDecoder *decoder, OledDir wire)
{
    return decoder->wires[wire].doubt >= DOUBT_WARY && !(decoder->flags & OLED_DECODE_EXACT);
}

static OledMessage unframed(OledDir wire, const uint8_t *data, uint32_t len)
{
    return (OledMessage){.data = data, .len = len, .dir = wire, .wire = wire, .peer = OLED_NONE};
}

/* Takes the message's bytes off the front of its wire, noting where they came from. */
static void locate(OledDecoder *decoder, OledMessage *message)
{
    OledWire *wire = &decoder->wires[message->wire];
    const OledOrigin *origins = &g_array_index(wire->origins, OledOrigin, 0);
    bool in_chunk = decoder->feeding == message->wire && wire->position >= decoder->chunk_start;
    message->offset = in_chunk ? (uint32_t)(wire->position - decoder->chunk_start) : OLED_NONE;
    message->index = decoder->context->next_index++;
    message->first_frame = origins[wire->first_origin].frame;
    decoder->first_byte_time = origins[wire->first_origin].time;

    wire->position += message->len;
    while (origins[wire->first_origin].end < wire->position)
        wire->first_origin++;
    message->frame = origins[wire->first_origin].frame;
    message->time = origins[wire->first_origin].time;
    if (origins[wire->first_origin].end == wire->position)
        wire->first_origin++;
}

static void hand_over(OledDecoder *decoder, OledMessage *message)
{
    decoder->sink(message, decoder->user);
    g_clear_pointer(&message->notes, g_array_unref);
}

/* `why` says how a message came to be cut short; NULL for plain junk. */
static void skip(OledDecoder *decoder, OledDir wire, const uint8_t *data, uint32_t len,
                 const char *why)
{
    if (len == 0)
        return;
    OledMessage run = unframed(wire, data, len);
    locate(decoder, &run);
    const char *plural = len == 1 ? "" : "s";
    if (why)
        oled_add_fault(&run, &oled_faults[OLED_FAULT_TRUNCATED],
                       "Incomplete message of %u byte%s: %s", len, plural, why);
    else
        oled_add_fault(&run, &oled_faults[OLED_FAULT_SKIPPED], "Skipped %u byte%s in no message",
                       len, plural);
    hand_over(decoder, &run);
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

static void deliver(OledDecoder *decoder, OledMessage *message)
{
    const OledProtocol *protocol = decoder->protocol;
    locate(decoder, message);
    if (message->dir != message->wire)
        message->flags |= OLED_INFERRED;
    if (!(message->flags & OLED_NO_EFFECT)) {
        decoder->heard[message->dir] = true;
        if (!(decoder->flags & OLED_DECODE_DEVICE))
            (protocol->pair ? protocol->pair : oled_exchange_in_order)(decoder, message);
        oled_check_ranges(message);
    }
    const OledMessage *request = decoder->answered ? &decoder->answered->request : NULL;
    report_outcome(message, request);
    protocol->observe(decoder, message, request);
    g_clear_pointer(&decoder->answered, g_free);
    decoder->answered_early &= message->dir != OLED_HOST;
    hand_over(decoder, message);
}

static OledMatch frame(OledDecoder *decoder, OledMessage *message)
{
    const OledProtocol *protocol = decoder->protocol;
    return (protocol->frame ? protocol->frame : oled_frame_by_table)(decoder, message);
}

/* Whether a byte that begins no message is an unknown opcode, or junk. */
static OledMatch frame_unknown(OledDecoder *decoder, OledMessage *message)
{
    const OledWire *wire = &decoder->wires[message->wire];
    if (!decoder->protocol->unknown || message->wire == OLED_DISPLAY)
        return OLED_NO;
    if (decoder->flags & OLED_DECODE_EXACT)
        return oled_frame_as(message, decoder->protocol->unknown, false);
    if (wire->doubt >= DOUBT_SKIPPING || (!wire->synced && wire->doubt > 0))
        return OLED_NO;
    if (!wire->synced && !decoder->lone_byte) {
        /* At the start, a lone stray byte is an opcode, and a run is the tail of a message. */
        if (message->len < 2)
            return OLED_MORE;
        OledMessage next = unframed(message->wire, message->data + 1, message->len - 1);
        OledMatch match = frame(decoder, &next);
        if (match != OLED_YES)
            return match;
    }
    return oled_frame_as(message, decoder->protocol->unknown, false);
}

static void count_junk(OledDecoder *decoder, OledDir dir, bool skipped)
{
    OledWire *wire = &decoder->wires[dir];
    wire->doubt = MIN(wire->doubt + 1, DOUBT_MAX);
    if (!skipped || dir == OLED_DISPLAY || (decoder->flags & OLED_DECODE_EXACT))
        return;
    /* Requests framed just before junk were likely junk too, and real ones may be inside it. */
    decoder->forgive_reply = true;
    if (!decoder->protocol->pair && wire->doubt >= DOUBT_SKIPPING)
        oled_exchange_drop_all(decoder, NULL);
}

/* Gives out the messages at the front of data. Returns how many bytes are done with. */
static uint32_t drain(OledDecoder *decoder, OledDir dir, const uint8_t *data, uint32_t len)
{
    OledWire *wire = &decoder->wires[dir];
    uint32_t done = 0;
    uint32_t junk = 0;
    while (done + junk < len) {
        OledMessage message = unframed(dir, data + done + junk, len - done - junk);
        OledMatch match = frame(decoder, &message);
        bool known = match != OLED_NO;
        if (!known) {
            message = unframed(dir, data + done + junk, len - done - junk);
            match = frame_unknown(decoder, &message);
        }
        if (match == OLED_MORE)
            break;
        if (match == OLED_NO) {
            count_junk(decoder, dir, true);
            junk++;
            continue;
        }
        skip(decoder, dir, data + done, junk, NULL);
        done += junk + message.len;
        junk = 0;
        if (known) {
            wire->doubt /= 2;
            wire->synced = true;
        } else {
            count_junk(decoder, dir, false);
        }
        deliver(decoder, &message);
        if (message.peer != OLED_NONE && dir == OLED_DISPLAY)
            decoder->wires[OLED_HOST].doubt = 0;
    }
    skip(decoder, dir, data + done, junk, NULL);
    return done + junk;
}

static void forget_origins(OledWire *wire)
{
    if (wire->first_origin == wire->origins->len)
        wire->origins->len = 0; /* the usual case, without the call */
    else
        g_array_remove_range(wire->origins, 0, wire->first_origin);
    wire->first_origin = 0;
}

static void discard(OledWire *wire, uint32_t len)
{
    if (len) {
        g_byte_array_remove_range(wire->buffer, 0, len);
        wire->mark = 0;
        forget_origins(wire);
    }
}

static void drain_buffer(OledDecoder *decoder, OledDir dir)
{
    OledWire *wire = &decoder->wires[dir];
    if (oled_decoder_held(decoder, dir))
        discard(wire, drain(decoder, dir, wire->buffer->data, wire->buffer->len));
}

static void give_up(OledDecoder *decoder, OledDir dir, uint32_t len, const char *why)
{
    OledWire *wire = &decoder->wires[dir];
    wire->mark = 0;
    decoder->answered_early = false;
    if (len) {
        skip(decoder, dir, wire->buffer->data, len, why);
        discard(wire, len);
    }
}

/* The display answered while the host's message looked unfinished. Either the capture lost some of
 * its bytes, or two adapters delivered out of order and its tail is still to come. A valid
 * message starting where the reply fell means the first. False while that is undecided. */
static bool resolve_mark(OledDecoder *decoder)
{
    OledWire *wire = &decoder->wires[OLED_HOST];
    OledMessage next =
        unframed(OLED_HOST, wire->buffer->data + wire->mark, wire->buffer->len - wire->mark);
    uint8_t doubt = wire->doubt;
    wire->doubt = DOUBT_WARY;
    OledMatch match = frame(decoder, &next);
    wire->doubt = match == OLED_YES ? 0 : doubt;
    if (match == OLED_MORE)
        return false;
    if (match == OLED_YES)
        give_up(decoder, OLED_HOST, wire->mark,
                "the display answered, so the capture lacks the rest");
    decoder->answered_early =
        match == OLED_NO && wire->synced && !oled_decoder_in_doubt(decoder, OLED_HOST);
    wire->mark = 0;
    return true;
}

/* A data reply that lost bytes would swallow the acknowledgements of later requests. It shows when
 * the host goes on, content, after a one-byte reply to its next request. */
static void resolve_short_reply(OledDecoder *decoder)
{
    uint32_t held = oled_decoder_held(decoder, OLED_DISPLAY);
    if (held == 0 || oled_exchange_count(decoder) != 2 || decoder->protocol->pair)
        return;
    const OledPending *oldest = oled_exchange_oldest(decoder);
    const OledPending *newest = oled_exchange_newest(decoder);
    OledWire *wire = &decoder->wires[OLED_DISPLAY];
    const OledOrigin *last = &g_array_index(wire->origins, OledOrigin, wire->origins->len - 1);
    OledMessage reply = unframed(OLED_DISPLAY, wire->buffer->data + held - 1, 1);
    if (last->frame <= newest->slot.frame ||
        oled_layout_has_literal(oldest->slot.awaited->layout) ||
        oled_frame_as(&reply, newest->slot.awaited, false) != OLED_YES)
        return;

    give_up(decoder, OLED_DISPLAY, held - 1, "the host went on without the rest");
    reply.data = wire->buffer->data;
    deliver(decoder, &reply);
    discard(wire, 1);
}

static void feed_piece(OledDecoder *decoder, const OledChunk *chunk, const uint8_t *data,
                       uint32_t len)
{
    OledWire *wire = &decoder->wires[chunk->wire];
    OledOrigin origin = {wire->position + wire->buffer->len + len, chunk->time, chunk->frame};
    g_array_append_val(wire->origins, origin);
    if (wire->buffer->len == 0) {
        uint32_t done = drain(decoder, chunk->wire, data, len);
        if (done < len)
            g_byte_array_append(wire->buffer, data + done, len - done);
        forget_origins(wire);
        return;
    }
    g_byte_array_append(wire->buffer, data, len);
    if (!wire->mark || resolve_mark(decoder))
        drain_buffer(decoder, chunk->wire);
}

/* Lets one wire's bytes settle what the other left open. */
static void hear_turn(OledDecoder *decoder, OledDir speaker)
{
    if (decoder->flags & OLED_DECODE_EXACT)
        return;
    if (speaker == OLED_HOST && oled_decoder_held(decoder, OLED_HOST) == 0)
        resolve_short_reply(decoder);
    if (speaker == OLED_DISPLAY && !decoder->wires[OLED_HOST].synced &&
        oled_decoder_held(decoder, OLED_HOST) == 1) {
        decoder->lone_byte = true;
        drain_buffer(decoder, OLED_HOST);
        decoder->lone_byte = false;
    }
}

void oled_decoder_feed(OledDecoder *decoder, const OledChunk *chunk)
{
    if (chunk->len == 0)
        return;
    OledWire *wire = &decoder->wires[chunk->wire];
    if (!wire->buffer) {
        wire->buffer = g_byte_array_new();
        wire->origins = g_array_new(FALSE, FALSE, sizeof(OledOrigin));
    }
    hear_turn(decoder, chunk->wire);
    decoder->feeding = (int)chunk->wire;
    decoder->chunk_start = wire->position + wire->buffer->len;
    for (size_t at = 0; at < chunk->len; at += MAX_PIECE)
        feed_piece(decoder, chunk, chunk->data + at, (uint32_t)MIN(chunk->len - at, MAX_PIECE));
    decoder->feeding = -1;
}

void oled_decoder_gap(OledDecoder *decoder, OledDir wire)
{
    give_up(decoder, wire, oled_decoder_held(decoder, wire), "bytes were lost after it");
    decoder->wires[wire].synced = false;
    decoder->wires[wire].doubt = DOUBT_WARY;
    decoder->forgive_reply = true;
    oled_exchange_drop_all(decoder, NULL);
}

void oled_decoder_finish(OledDecoder *decoder)
{
    decoder->lone_byte = true;
    for (OledDir wire = OLED_HOST; wire < OLED_WIRES; wire++) {
        drain_buffer(decoder, wire);
        give_up(decoder, wire, oled_decoder_held(decoder, wire), "the capture ends here");
    }
    decoder->lone_byte = false;
}
