/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Buffers each wire, asks the framer what comes next, and resynchronises after junk. */
#include "framing/decoder.h"

/* OledWire.doubt rises by one for a junk byte and halves with each message. */
#define DOUBT_WARY 2     /* from here on, messages must be valid throughout */
#define DOUBT_SKIPPING 4 /* from here on, junk is skipped, not taken for unknown opcodes */
#define DOUBT_MAX 8
/* A chunk is fed in pieces of this size, so that lengths fit in 32 bits. */
#define MAX_PIECE (1U << 24)

/* Where a byte of a wire's buffer came from. */
typedef struct {
    uint64_t end; /* stream position after the chunk */
    int64_t time;
    uint32_t frame;
} OledOrigin;

typedef struct {
    GByteArray *buffer; /* bytes not yet given out */
    GArray *origins;    /* of OledOrigin, for those bytes */
    unsigned first_origin;
    uint64_t position; /* of the first byte not yet given out */
    uint32_t mark;     /* buffered bytes when a reply came that no request explains; else 0 */
    uint8_t doubt;     /* rises with junk, falls with messages */
    bool synced;       /* has held a message since the start or the last gap */
} OledWire;

struct OledDecoder {
    const OledProtocol *protocol;
    OledContext *context;
    unsigned flags;
    OledSink sink;
    void *user;
    OledExchange *exchange;
    OledWire wires[OLED_WIRES];
    uint64_t chunk_start; /* stream position of the chunk being fed */
    int feeding;          /* its wire, or -1 */
    int64_t first_byte_time;
    bool lone_byte;      /* nothing follows the one byte that a wire holds */
    bool answered_early; /* the request now arriving has had its reply already */
};

OledDecoder *oled_decoder_new(const OledProtocol *protocol, OledContext *context, unsigned flags,
                              OledSink sink, void *user)
{
    OledDecoder *decoder = g_new(OledDecoder, 1);
    *decoder = (OledDecoder){protocol,     context, flags,
                             sink,         user,    oled_exchange_new(protocol, context, flags),
                             .feeding = -1};
    return decoder;
}

void oled_decoder_free(OledDecoder *decoder)
{
    oled_exchange_free(decoder->exchange);
    for (int i = 0; i < OLED_WIRES; i++) {
        g_clear_pointer(&decoder->wires[i].buffer, g_byte_array_unref);
        g_clear_pointer(&decoder->wires[i].origins, g_array_unref);
    }
    g_free(decoder);
}

uint32_t oled_decoder_held(const OledDecoder *decoder, OledDir wire)
{
    return decoder->wires[wire].buffer ? decoder->wires[wire].buffer->len : 0;
}

const OledExchange *oled_decoder_exchange(const OledDecoder *decoder)
{
    return decoder->exchange;
}

static bool in_doubt(const OledDecoder *decoder, OledDir wire)
{
    return decoder->wires[wire].doubt >= DOUBT_WARY && !(decoder->flags & OLED_DECODE_EXACT);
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
    OledMessage run = oled_unframed(wire, data, len);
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

static void deliver(OledDecoder *decoder, OledMessage *message)
{
    const OledProtocol *protocol = decoder->protocol;
    locate(decoder, message);
    if (message->dir != message->wire)
        message->flags |= OLED_INFERRED;
    OledWire *host = &decoder->wires[OLED_HOST];
    uint32_t held = oled_decoder_held(decoder, OLED_HOST);
    bool interrupts = held && message->wire == OLED_DISPLAY && !protocol->states_length &&
                      !(decoder->flags & OLED_DECODE_EXACT);
    oled_exchange_hear(
        decoder->exchange, message,
        (OledArrival){decoder->first_byte_time, decoder->answered_early, interrupts});
    /* The display has answered what looks unfinished to us. See resolve_mark(). */
    if (interrupts && (message->flags & OLED_IS_REPLY) && message->peer == OLED_NONE && !host->mark)
        host->mark = held;
    decoder->answered_early &= message->dir != OLED_HOST;
    hand_over(decoder, message);
}

static OledMatch frame(OledDecoder *decoder, OledMessage *message)
{
    OledCue cue = oled_exchange_cue(decoder->exchange);
    cue.host_wire = decoder->wires[OLED_HOST].synced;
    cue.strict = in_doubt(decoder, message->wire);
    cue.at_start = !decoder->wires[message->wire].synced;
    return oled_frame(&cue, message);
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
        OledMessage next = oled_unframed(message->wire, message->data + 1, message->len - 1);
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
    oled_exchange_miss(decoder->exchange);
    if (!decoder->protocol->pair && wire->doubt >= DOUBT_SKIPPING)
        oled_exchange_drop_all(decoder->exchange, NULL);
}

/* Gives out the messages at the front of data. Returns how many bytes are done with. */
static uint32_t drain(OledDecoder *decoder, OledDir dir, const uint8_t *data, uint32_t len)
{
    OledWire *wire = &decoder->wires[dir];
    uint32_t done = 0;
    uint32_t junk = 0;
    while (done + junk < len) {
        OledMessage message = oled_unframed(dir, data + done + junk, len - done - junk);
        OledMatch match = frame(decoder, &message);
        bool known = match != OLED_NO;
        if (!known) {
            message = oled_unframed(dir, data + done + junk, len - done - junk);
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
        oled_unframed(OLED_HOST, wire->buffer->data + wire->mark, wire->buffer->len - wire->mark);
    uint8_t doubt = wire->doubt;
    wire->doubt = DOUBT_WARY;
    OledMatch match = frame(decoder, &next);
    wire->doubt = match == OLED_YES ? 0 : doubt;
    if (match == OLED_MORE)
        return false;
    if (match == OLED_YES)
        give_up(decoder, OLED_HOST, wire->mark,
                "the display answered, so the capture lacks the rest");
    decoder->answered_early = match == OLED_NO && wire->synced && !in_doubt(decoder, OLED_HOST);
    wire->mark = 0;
    return true;
}

/* A data reply that lost bytes would swallow the acknowledgements of later requests. It shows when
 * the host goes on, content, after a one-byte reply to its next request. */
static void resolve_short_reply(OledDecoder *decoder)
{
    uint32_t held = oled_decoder_held(decoder, OLED_DISPLAY);
    if (held == 0 || oled_exchange_count(decoder->exchange) != 2 || decoder->protocol->pair)
        return;
    const OledMessage *oldest = oled_exchange_oldest(decoder->exchange);
    const OledMessage *newest = oled_exchange_newest(decoder->exchange);
    OledWire *wire = &decoder->wires[OLED_DISPLAY];
    const OledOrigin *last = &g_array_index(wire->origins, OledOrigin, wire->origins->len - 1);
    OledMessage reply = oled_unframed(OLED_DISPLAY, wire->buffer->data + held - 1, 1);
    if (last->frame <= newest->frame || oled_layout_has_literal(oldest->spec->reply->layout) ||
        oled_frame_as(&reply, newest->spec->reply, false) != OLED_YES)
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
    oled_exchange_miss(decoder->exchange);
    oled_exchange_drop_all(decoder->exchange, NULL);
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
