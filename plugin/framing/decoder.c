/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes off each wire what recovery.c finds there, and lets each wire's bytes settle what the other
 * left open. */
#include "framing/decoder.h"

#include "framing/pairing.h"
#include "framing/recovery.h"
#include "framing/unfinished.h"

/* A chunk is fed in pieces of this size, so that lengths fit in 32 bits. */
#define MAX_PIECE (1U << 24)

typedef struct {
    OledWire wire;
    OledRecovery recovery;
    OledMessage junk; /* the run that has yet to be given out */
    bool out_of_sync; /* since its last message, bytes were skipped or lost */
} Side;

struct OledDecoder {
    const OledProtocol *protocol;
    OledContext *context;
    OledSink sink;
    void *user;
    OledExchange *exchange;
    uint8_t place;       /* of the protocol */
    bool has_boundaries; /* bytes can be lost without a trace */
    Side sides[OLED_WIRES];
};

OledDecoder *oled_decoder_new(const OledProtocol *protocol, OledContext *context, unsigned flags,
                              OledSink sink, void *user)
{
    OledDecoder *decoder = g_new(OledDecoder, 1);
    *decoder =
        (OledDecoder){protocol,
                      context,
                      sink,
                      user,
                      oled_exchange_new(protocol, context, flags),
                      .place = (uint8_t)oled_place_in(context->protocols, protocol),
                      .has_boundaries = !(flags & (OLED_DECODE_EXACT | OLED_DECODE_NETWORK))};
    for (OledDir dir = OLED_HOST; dir < OLED_WIRES; dir++)
        oled_wire_init(&decoder->sides[dir].wire, dir);
    return decoder;
}

void oled_decoder_free(OledDecoder *decoder)
{
    oled_exchange_free(decoder->exchange);
    for (int i = 0; i < OLED_WIRES; i++)
        oled_wire_clear(&decoder->sides[i].wire);
    g_free(decoder);
}

uint32_t oled_decoder_held(const OledDecoder *decoder, OledDir wire)
{
    return decoder->sides[wire].wire.len;
}

const OledExchange *oled_decoder_exchange(const OledDecoder *decoder)
{
    return decoder->exchange;
}

static void hand_over(OledDecoder *decoder, OledMessage *message)
{
    message->protocol = decoder->place;
    decoder->sink(message, decoder->user);
    oled_drop_notes(message);
}

static void give_junk(OledDecoder *decoder, Side *side)
{
    OledMessage *run = &side->junk;
    if (run->len == 0)
        return;
    run->index = decoder->context->next_index++;
    if (!(oled_exchange_flags(decoder->exchange) & OLED_DECODE_QUIET))
        oled_add_fault(run, &oled_faults[OLED_FAULT_SKIPPED],
                       "Skipped %u byte%s that no message explains", run->len,
                       run->len == 1 ? "" : "s");
    oled_pairing_hear_junk(decoder->exchange, run);
    hand_over(decoder, run);
    run->len = 0;
}

static void skip(OledDecoder *decoder, Side *side, OledMessage *byte)
{
    OledTiming timing = oled_wire_take(&side->wire, byte);
    oled_recovery_learn(&side->recovery, OLED_JUNK, byte, &timing);
    oled_pairing_damage(decoder->exchange, side->wire.dir, byte->time,
                        oled_recovery_is_lost(&side->recovery));
    side->out_of_sync = true;
    if (side->junk.len == 0) {
        side->junk = *byte;
        return;
    }
    side->junk.len++;
    side->junk.frame = byte->frame;
    side->junk.time = byte->time;
}

static int64_t front_time(const Side *side)
{
    return side->wire.origins[side->wire.first].time;
}

static OledSituation situation_of(const OledDecoder *decoder, const Side *side)
{
    OledSituation situation =
        oled_pairing_situation(decoder->exchange, side->wire.dir, front_time(side));
    situation.host_wire = decoder->sides[OLED_HOST].recovery.started;
    situation.out_of_sync = side->out_of_sync;
    return situation;
}

/* For OLED_CUT_BY_PAUSE, the gap after the bytes says whether it was rather a turn. */
static void cut(OledDecoder *decoder, Side *side, const OledSituation *situation, uint32_t len,
                OledCutReason reason)
{
    OledWire *wire = &side->wire;
    if (len == 0)
        return;
    OledMessage run = oled_unframed(wire->dir, wire->data, len);
    OledTiming timing = oled_wire_take(wire, &run);
    oled_recovery_learn(&side->recovery, OLED_CUT, &run, &timing);
    side->out_of_sync = true;
    if (reason == OLED_CUT_BY_PAUSE && oled_wire_front(wire) == OLED_BOUNDARY_TURN)
        reason = OLED_CUT_BY_TURN;
    run.index = decoder->context->next_index++;
    oled_explain_unfinished(situation, &run, reason);
    hand_over(decoder, &run);
}

static void deliver(OledDecoder *decoder, Side *side, OledMessage *message)
{
    Side *host = &decoder->sides[OLED_HOST];
    OledTiming timing = oled_wire_take(&side->wire, message);
    message->index = decoder->context->next_index++;
    message->flags |= (message->dir != message->wire ? OLED_INFERRED : 0) |
                      (side->out_of_sync ? OLED_RESUMED : 0);
    side->out_of_sync = false;
    bool from_display = message->wire == OLED_DISPLAY;
    oled_pairing_hear(decoder->exchange, message,
                      (OledArrival){timing.began, timing.answered,
                                    .interrupts = from_display && host->wire.next.answered});
    oled_recovery_learn(&side->recovery, OLED_MESSAGE, message, &timing);
    if (from_display && message->peer != OLED_NONE && !oled_is_data(message->spec))
        oled_recovery_confirm(&host->recovery);
    hand_over(decoder, message);
}

static OledVerdict read_front(OledDecoder *decoder, Side *side, OledClosing closing,
                              OledMessage *message)
{
    OledSituation situation = situation_of(decoder, side);
    return oled_recovery_read(&side->recovery, &side->wire, &situation, closing, message);
}

static void carry_out(OledDecoder *decoder, Side *side, OledVerdict verdict, OledMessage *message)
{
    if (verdict == OLED_JUNK) {
        skip(decoder, side, message);
        return;
    }
    give_junk(decoder, side);
    if (verdict == OLED_MESSAGE) {
        deliver(decoder, side, message);
        return;
    }
    OledSituation situation = situation_of(decoder, side);
    oled_pairing_cut(decoder->exchange, side->wire.dir, front_time(side));
    cut(decoder, side, &situation, message->len, OLED_CUT_BY_PAUSE);
}

/* Returns whether that gave anything out. */
static bool close_side(OledDecoder *decoder, Side *side, OledClosing closing)
{
    uint32_t held = side->wire.len;
    OledMessage message;
    for (OledVerdict verdict;
         side->wire.len && (verdict = read_front(decoder, side, closing, &message));)
        carry_out(decoder, side, verdict, &message);
    give_junk(decoder, side);
    return side->wire.len != held;
}

/* The display speaks. Unless an earlier request explains that, the host had finished, whatever its
 * bytes look like: the capture lost some, or two adapters delivered out of order. Returns whether
 * this has changed what the display's bytes may be. */
static bool display_takes_turn(OledDecoder *decoder, Side *display, const OledMessage *message)
{
    Side *host = &decoder->sides[OLED_HOST];
    const OledSpec *spec = message->spec;
    if ((!host->wire.len && !host->out_of_sync) || (spec && (spec->flags & OLED_UNSOLICITED)) ||
        message->dir != OLED_DISPLAY ||
        oled_pairing_expects(decoder->exchange, front_time(display)))
        return false;
    give_junk(decoder, display);
    if (close_side(decoder, host, OLED_TURN_TAKEN))
        return true;
    if ((spec || host->wire.len) && !oled_pairing_is_open(decoder->exchange))
        oled_wire_mark(&host->wire, spec ? OLED_BOUNDARY_TURN : OLED_BOUNDARY_SILENCE,
                       spec != NULL);
    return false;
}

/* A host that waits for each reply sends again only when that reply is over. */
static void host_takes_turn(OledDecoder *decoder, Side *host)
{
    Side *display = &decoder->sides[OLED_DISPLAY];
    if (display->wire.len) {
        give_junk(decoder, host);
        close_side(decoder, display, OLED_TURN_TAKEN);
    }
    if (oled_pairing_host_waits(decoder->exchange) && oled_pairing_is_open(decoder->exchange))
        oled_wire_mark(&display->wire, OLED_BOUNDARY_TURN, false);
}

static void drain(OledDecoder *decoder, Side *side)
{
    OledMessage message;
    for (OledVerdict verdict;
         side->wire.len && (verdict = read_front(decoder, side, OLED_OPEN, &message));) {
        OledDir dir =
            decoder->has_boundaries && verdict != OLED_CUT ? side->wire.dir : OLED_UNKNOWN;
        if (dir == OLED_DISPLAY && display_takes_turn(decoder, side, &message))
            continue;
        if (dir == OLED_HOST && verdict == OLED_MESSAGE)
            host_takes_turn(decoder, side);
        carry_out(decoder, side, verdict, &message);
    }
    give_junk(decoder, side);
}

void oled_decoder_feed(OledDecoder *decoder, const OledChunk *chunk)
{
    Side *side = &decoder->sides[chunk->wire];
    OledWire *wire = &side->wire;
    OledChunk piece = *chunk;
    for (size_t at = 0; at < chunk->len; at += piece.len) {
        piece.data = chunk->data + at;
        piece.len = MIN(chunk->len - at, MAX_PIECE);
        bool timed = decoder->has_boundaries && wire->position + wire->len > 0;
        oled_wire_push(wire, &piece,
                       timed
                           ? oled_boundary_of(&side->recovery.habits, chunk->time - wire->next.time)
                           : OLED_NO_BOUNDARY);
        drain(decoder, side);
        oled_wire_keep(wire);
    }
    wire->chunk_start = UINT64_MAX;
}

static void end_side(OledDecoder *decoder, Side *side, OledCutReason reason)
{
    close_side(decoder, side, OLED_ENDED);
    if (side->wire.len == 0)
        return;
    OledSituation situation = situation_of(decoder, side);
    cut(decoder, side, &situation, side->wire.len, reason);
}

OledMessage oled_decoder_unfinished(const OledDecoder *decoder, OledDir wire)
{
    const Side *side = &decoder->sides[wire];
    OledMessage run = oled_unframed(wire, side->wire.data, side->wire.len);
    OledMessage whole = run;
    OledSituation situation = run.len ? situation_of(decoder, side) : (OledSituation){0};
    if (run.len && oled_frame(&situation, &whole) == OLED_MORE)
        oled_explain_unfinished(&situation, &run, OLED_CUT_BY_END);
    return run;
}

void oled_decoder_gap(OledDecoder *decoder, OledDir wire)
{
    Side *side = &decoder->sides[wire];
    end_side(decoder, side, OLED_CUT_BY_LOSS);
    oled_recovery_gap(&side->recovery);
    side->out_of_sync = true;
    oled_pairing_gap(decoder->exchange);
}

void oled_decoder_finish(OledDecoder *decoder)
{
    for (Side *side = decoder->sides; side < decoder->sides + OLED_WIRES; side++)
        end_side(decoder, side, OLED_CUT_BY_END);
}
