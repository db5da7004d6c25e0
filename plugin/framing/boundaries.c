/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Evidence is counted in bits: a message of n bits comes about by chance once in 2^n tries. The
 * thresholds are judgements of the sizes given below, which the recovery benchmark then tests. */
#include "framing/boundaries.h"

#include "framing/reading.h"

/* Shorter gaps occur inside one write, between two USB frames of 1 ms. */
#define PAUSE (3 * OLED_MS)
/* An adapter holds bytes for at most 255 ms, so a longer gap is the sender's own. */
#define SILENCE (400 * OLED_MS)
/* After this many whole messages, a pause inside the next is odd enough to wait for more bytes. */
#define UNBROKEN_HABIT 8
/* Twice as many are asked for before a habit alone may settle a tie. */
#define UNPAUSED_HABIT 16

/* A fresh reading wins by itself with this many messages in a row that stand apart. Two can be
 * chance, since an adapter's batches cut pixels anywhere. The bits are those of three opcodes and
 * a little more, so that three bare bytes do not win. */
#define STREAK 3
#define STREAK_BITS 14
/* It also wins with a whole burst up to the next silence: about 16 ordinary messages. */
#define BURST_BITS 128
/* The lead that wins a tie is more than one opcode. If the sender has been silent in this message
 * before, it is about four whole messages. */
#define LEAD 6
#define CLEAR_LEAD 32
#define TERMINATOR_BITS 8 /* a fixed byte in the right place */
#define MAX_WEIGHED 256   /* messages read ahead, which bounds the work for each byte */
#define LOOK_AHEAD 64     /* bytes, which hold several short commands */

OledBoundary oled_boundary_of(const OledHabits *habits, int64_t gap)
{
    if (gap <= PAUSE || gap / 2 <= habits->pace)
        return OLED_NO_BOUNDARY;
    return gap > SILENCE && gap / 4 > habits->pace ? OLED_BOUNDARY_SILENCE : OLED_BOUNDARY_PAUSE;
}

typedef enum { UNDECIDED, PLAIN, FRESH } Winner;

/* The plain reading of a wire against a fresh one from a boundary inside its first message. */
typedef struct {
    const OledHabits *habits;
    OledBoundary passed; /* the strongest earlier boundary in the same message */
    OledReading plain, fresh;
    OledBoundary boundary;
    uint32_t offset;
    bool may_wait;    /* for more bytes, though the plain reading's message is whole */
    bool plain_fails; /* it has run into junk */
    bool may_be_true; /* the device would have answered, had the capture alone lost bytes */
    bool unanswered;  /* the last fresh message is a request whose reply we would hear */
    unsigned streak, silences;
    bool substantial; /* the fresh reading is more than single bytes, as a person types them */
} Contest;

/* Brings the plain reading up to `end`. It wins at once if its message ends with fixed bytes that
 * are right. */
static Winner advance_plain(Contest *contest, uint32_t end, bool fresh_ends_there)
{
    OledReading *plain = &contest->plain;
    while (!contest->plain_fails) {
        OledMatch match = oled_reading_step(plain, end, OLED_NO_BOUNDARY);
        contest->plain_fails = match == OLED_NO;
        if (match != OLED_YES)
            break;
        if (plain->count == 1) {
            const OledSpec *spec = plain->message.spec;
            plain->bits = oled_evidence_after(&plain->message, contest->offset);
            plain->bits =
                oled_is_excused(&plain->situation, spec) ? MAX(plain->bits, 0) : plain->bits;
            contest->may_be_true = plain->message.dir == OLED_HOST && spec->reply &&
                                   plain->situation.heard[OLED_DISPLAY];
            if (plain->bits > 0 || plain->at <= contest->offset ||
                (!contest->may_wait && !(fresh_ends_there && plain->at == end)))
                return PLAIN;
            contest->plain_fails = plain->bits < 0 && contest->boundary >= OLED_BOUNDARY_SILENCE;
            if (oled_layout_has_terminator(plain->message.layout))
                plain->bits += TERMINATOR_BITS;
        }
        if (plain->bits - contest->fresh.bits >= STREAK_BITS || plain->work > 2 * MAX_WEIGHED)
            return PLAIN;
    }
    return UNDECIDED;
}

/* Both readings are good and end at the same byte. */
static Winner settle_tie(const Contest *contest)
{
    const OledReading *fresh = &contest->fresh;
    int lead = fresh->bits - contest->plain.bits;
    if (contest->boundary == OLED_BOUNDARY_TURN && contest->offset)
        return UNDECIDED; /* the host's next request will tell */
    bool greets = fresh->message.spec == fresh->situation.protocol->greeting;
    bool out_of_habit = contest->habits->unpaused >= UNPAUSED_HABIT &&
                        (!contest->may_be_true || greets || contest->habits->pauses > 1);
    int needed = !contest->may_wait ? CLEAR_LEAD : out_of_habit ? 1 : LEAD;
    return contest->boundary == OLED_BOUNDARY_SILENCE && lead >= needed ? FRESH : PLAIN;
}

/* Whether the fresh reading has found a reply that nothing asked for. */
static bool is_stray_reply(const OledReading *fresh)
{
    const OledMessage *message = &fresh->message;
    unsigned flags = message->spec->flags;
    return message->wire == OLED_DISPLAY && (flags & OLED_FROM_DISPLAY) &&
           !(flags & OLED_UNSOLICITED) && !(message->flags & OLED_ECHO) && !fresh->answers &&
           fresh->situation.heard[OLED_HOST];
}

/* Judges by the fresh reading's latest message. */
static Winner weigh_message(Contest *contest)
{
    const OledReading *fresh = &contest->fresh;
    const OledMessage *message = &fresh->message;
    if (is_stray_reply(fresh))
        return PLAIN;
    /* The display would have answered the fresh reading's last request, so it read them as one. */
    if (contest->unanswered && fresh->before == OLED_BOUNDARY_SILENCE && !contest->plain_fails)
        return PLAIN;
    contest->unanswered = message->wire == OLED_HOST && fresh->situation.heard[OLED_DISPLAY] &&
                          message->spec->reply && !(message->spec->flags & OLED_REPLY_OPTIONAL);
    if (contest->plain_fails ||
        (contest->boundary == OLED_BOUNDARY_TURN && message->wire == OLED_HOST))
        return FRESH;
    if (contest->plain.at == fresh->at)
        return settle_tie(contest);

    bool apart = fresh->before > fresh->within || message->dir == OLED_DISPLAY;
    if (!apart && contest->boundary == OLED_BOUNDARY_PAUSE && !contest->plain.count)
        return PLAIN;
    contest->streak = apart ? contest->streak + 1 : 0;
    contest->silences += fresh->count > 1 && fresh->before >= OLED_BOUNDARY_SILENCE;
    contest->substantial |= message->len > 1 || fresh->answers;
    /* A sender that has paused in this message before may well do so again. */
    unsigned times =
        contest->boundary >= OLED_BOUNDARY_SILENCE && contest->passed < OLED_BOUNDARY_SILENCE ? 1
                                                                                              : 2;
    if (contest->streak >= times * STREAK && fresh->bits >= STREAK_BITS && contest->substantial)
        return FRESH;
    return contest->silences >= times && fresh->bits >= BURST_BITS ? FRESH : UNDECIDED;
}

/* When the other side takes its turn, the reading wins in which this one had finished. */
static Winner close_contest(const Contest *contest, OledClosing closing)
{
    const OledReading *plain = &contest->plain;
    const OledReading *fresh = &contest->fresh;
    uint32_t end = plain->wire->len;
    if (closing == OLED_TURN_TAKEN && fresh->at == end)
        return FRESH;
    return closing == OLED_ENDED || (closing && plain->at == end) ? PLAIN : UNDECIDED;
}

static bool starts_badly(const OledWire *wire, const OledSituation *situation, uint32_t len)
{
    OledSituation strict = *situation;
    strict.strict = true;
    OledMessage start = oled_unframed(wire->dir, wire->data, len);
    return oled_frame(&strict, &start) == OLED_NO;
}

/* Whether the boundary is odd enough to hold back a whole message for more evidence. */
static bool is_worth_a_wait(const Contest *contest, const OledSituation *situation)
{
    if (contest->offset == 0) /* a reply may be missing altogether */
        return contest->boundary == OLED_BOUNDARY_SILENCE && situation->prompt;
    if (contest->boundary == OLED_BOUNDARY_PAUSE)
        return contest->passed == OLED_NO_BOUNDARY && contest->habits->unbroken >= UNBROKEN_HABIT;
    return contest->boundary == OLED_BOUNDARY_TURN || contest->passed < OLED_BOUNDARY_SILENCE;
}

static Winner weigh_boundary(const OledHabits *habits, OledBoundary passed, const OledWire *wire,
                             const OledSituation *situation, unsigned origin, OledClosing closing)
{
    Contest contest = {habits,
                       passed,
                       oled_reading(wire, situation, wire->first),
                       oled_reading(wire, situation, origin),
                       wire->origins[origin].boundary,
                       .offset = oled_wire_offset(wire, origin)};
    contest.may_wait = is_worth_a_wait(&contest, situation);
    contest.plain_fails = contest.offset && contest.boundary >= OLED_BOUNDARY_SILENCE &&
                          starts_badly(wire, situation, contest.offset) &&
                          (contest.may_wait || habits->unpaused >= UNPAUSED_HABIT);
    contest.fresh.situation.strict = true;
    if (wire->dir != OLED_HOST)
        oled_reading_pass_reply(&contest.fresh);

    while (contest.fresh.work < MAX_WEIGHED) {
        int earlier_bits = contest.fresh.bits;
        OledMatch match = oled_reading_step(&contest.fresh, wire->len, OLED_BOUNDARY_SILENCE);
        if (match == OLED_NO)
            break;
        int bits = contest.fresh.bits;
        contest.fresh.bits = earlier_bits; /* as it was while that message was arriving */
        Winner winner = advance_plain(&contest, match == OLED_YES ? contest.fresh.at : wire->len,
                                      match == OLED_YES);
        contest.fresh.bits = bits;
        if (!winner && match == OLED_MORE)
            return close_contest(&contest, closing);
        winner = winner ? winner : weigh_message(&contest);
        if (winner)
            return winner;
    }
    return PLAIN;
}

/* A reply that is bare data may be missing altogether, so even its front counts as inside it. */
static bool is_inside(const OledWire *wire, const OledSituation *situation, unsigned origin,
                      bool *beyond)
{
    uint32_t offset = oled_wire_offset(wire, origin);
    if (offset) {
        OledMessage start = oled_unframed(wire->dir, wire->data, offset);
        *beyond = oled_frame(situation, &start) != OLED_MORE;
        return !*beyond;
    }
    if (wire->dir == OLED_HOST || !oled_is_data(situation->awaited) || !oled_wire_front(wire))
        return false;
    return wire->dir == OLED_DISPLAY
               ? situation->after && oled_wire_front(wire) == OLED_BOUNDARY_TURN
               : situation->heard[OLED_DISPLAY] &&
                     !oled_layout_has_literal(situation->awaited->layout);
}

static bool is_out_of_range(const OledMessage *message)
{
    OledMessage copy = *message;
    return oled_frame_as(&copy, message->spec, true) == OLED_NO;
}

static void excuse(OledHabits *habits, const OledSpec *spec)
{
    OledExcused *excused = &habits->excused;
    if (!oled_is_excused(&(OledSituation){.excused = excused}, spec))
        excused->specs[excused->next++ % G_N_ELEMENTS(excused->specs)] = spec;
}

/* A host may be seen first in the midst of damage. If a burst has two requests of one kind that
 * are out of range, and no junk before them, that is its habit. Unless there is doubt already, they
 * must stand apart, which pixels do not. Returns false if more bytes are needed to tell. */
static bool look_for_habit(OledHabits *habits, const OledWire *wire, const OledSituation *situation,
                           unsigned origin)
{
    OledReading reading = oled_reading(wire, situation, origin);
    reading.situation.strict = false;
    if (wire->dir != OLED_HOST)
        oled_reading_pass_reply(&reading);
    uint32_t most = reading.at + LOOK_AHEAD;
    const OledSpec *first = NULL;
    OledMatch match;
    while ((match = oled_reading_step(&reading, MIN(wire->len, most), OLED_BOUNDARY_SILENCE)) ==
           OLED_YES) {
        const OledMessage *message = &reading.message;
        if (!situation->strict && reading.before <= reading.within && message->dir == OLED_HOST)
            return true;
        if (message->dir != OLED_HOST || !is_out_of_range(message))
            continue;
        if (first == message->spec)
            excuse(habits, first);
        if (oled_is_excused(situation, message->spec))
            return true;
        first = message->spec;
    }
    return match == OLED_NO || wire->len >= most || !(first || reading.count == 0);
}

static unsigned first_unweighed(const OledWeighed *weighed, const OledWire *wire)
{
    uint64_t from = MAX(weighed->position, wire->position);
    return oled_wire_find(wire, wire->first, (uint32_t)(from - wire->position));
}

OledVerdict oled_boundaries_weigh(OledWeighed *weighed, OledHabits *habits, const OledWire *wire,
                                  const OledSituation *situation, OledClosing closing,
                                  OledMessage *message)
{
    for (unsigned i = first_unweighed(weighed, wire); i < wire->count; i++) {
        const OledOrigin *origin = &wire->origins[i];
        bool beyond = false;
        bool inside = origin->boundary && is_inside(wire, situation, i, &beyond);
        if (beyond)
            break;
        bool starts_burst = origin->boundary >= OLED_BOUNDARY_SILENCE && wire->dir != OLED_DISPLAY;
        OledMessage whole = *message;
        if (starts_burst &&
            (situation->strict || (inside && oled_frame(situation, &whole) == OLED_MORE)) &&
            !look_for_habit(habits, wire, situation, i) && !closing)
            return OLED_WAIT;
        Winner winner =
            inside ? weigh_boundary(habits, weighed->passed, wire, situation, i, closing) : PLAIN;
        if (winner == UNDECIDED)
            return OLED_WAIT;
        weighed->position = origin->start + 1;
        if (winner == FRESH) {
            message->len = oled_wire_offset(wire, i);
            return OLED_CUT;
        }
        if (inside && oled_wire_offset(wire, i))
            weighed->passed = MAX(weighed->passed, origin->boundary);
    }
    return OLED_MESSAGE;
}

void oled_habits_learn(OledHabits *habits, const OledMessage *message, const OledTiming *timing,
                       bool in_sync)
{
    habits->unbroken = timing->within ? 0 : MIN(habits->unbroken + 1, UNBROKEN_HABIT);
    if (timing->within >= OLED_BOUNDARY_SILENCE) {
        habits->unpaused = habits->pauses = 0;
    } else {
        habits->unpaused = MIN(habits->unpaused + 1, UNPAUSED_HABIT);
        habits->pauses =
            MIN(habits->pauses + (timing->before == OLED_BOUNDARY_SILENCE), UNBROKEN_HABIT);
    }
    if (message->len > 1)
        habits->pace = MAX(timing->longest_gap, habits->pace - habits->pace / 4);
    if (in_sync && oled_note_count(message) && is_out_of_range(message))
        excuse(habits, message->spec);
}
