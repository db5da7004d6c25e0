/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/recovery.h"

#include "framing/reading.h"

#include <string.h>

/* The shortest gaps that make boundaries. A slow sender's are longer. */
#define PAUSE (3 * OLED_MS)
#define SILENCE (400 * OLED_MS)
/* Unbroken messages after which a boundary inside the next is worth a wait, and settles a tie. */
#define HABIT 8
#define FIRM_HABIT 16

/* What a fresh reading needs to win by itself: this many messages in a row set apart by boundaries,
 * with these bits; or a whole burst up to the next silence. */
#define STREAK 3
#define STREAK_BITS 14
#define BURST_BITS 128
/* The lead in bits that wins a tie, after the first silence in a message and after a later one. */
#define LEAD 6
#define CLEAR_LEAD 32
#define TERMINATOR_BITS 8
#define MAX_WEIGHED 256 /* messages read ahead from a boundary */

#define JUNK_STRICT 2   /* from here on, messages must be valid throughout */
#define JUNK_SKIPPING 4 /* from here on, junk is skipped, not taken for unknown opcodes */
#define MAX_JUNK 8
#define TRIAL 8
#define FALSE_START 4 /* added to the threshold */
#define MAX_THRESHOLD 20
#define HABIT_BYTES 64
#define MAX_CONFIRMING 16 /* messages read ahead to clear the threshold */

OledBoundary oled_recovery_boundary(const OledRecovery *recovery, int64_t gap)
{
    if (gap <= PAUSE || gap / 2 <= recovery->pace)
        return OLED_NO_BOUNDARY;
    return gap > SILENCE && gap / 4 > recovery->pace ? OLED_BOUNDARY_SILENCE : OLED_BOUNDARY_PAUSE;
}

/* Boundaries */

typedef enum { UNDECIDED, PLAIN, FRESH } Winner;

/* The plain reading of a wire against a fresh one from a boundary inside its first message. */
typedef struct {
    const OledRecovery *recovery;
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
    bool out_of_habit = contest->recovery->unpaused >= FIRM_HABIT &&
                        (!contest->may_be_true || greets || contest->recovery->pauses > 1);
    int needed = !contest->may_wait ? CLEAR_LEAD : out_of_habit ? 1 : LEAD;
    return contest->boundary == OLED_BOUNDARY_SILENCE && lead >= needed ? FRESH : PLAIN;
}

static Winner weigh_message(Contest *contest)
{
    const OledReading *fresh = &contest->fresh;
    const OledMessage *message = &fresh->message;
    if (message->wire == OLED_DISPLAY && !fresh->answers && fresh->situation.heard[OLED_HOST] &&
        !(message->spec->flags & OLED_UNSOLICITED) && !(message->flags & OLED_ECHO) &&
        message->spec->flags & OLED_FROM_DISPLAY)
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
    unsigned times = contest->boundary >= OLED_BOUNDARY_SILENCE &&
                             contest->recovery->passed < OLED_BOUNDARY_SILENCE
                         ? 1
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

static Winner weigh_boundary(const OledRecovery *recovery, const OledWire *wire,
                             const OledSituation *situation, unsigned origin, OledClosing closing)
{
    Contest contest = {recovery, oled_reading(wire, situation, wire->first),
                       oled_reading(wire, situation, origin), wire->origins[origin].boundary,
                       .offset = oled_wire_offset(wire, origin)};
    if (contest.offset == 0)
        contest.may_wait = contest.boundary == OLED_BOUNDARY_SILENCE && situation->prompt;
    else if (contest.boundary == OLED_BOUNDARY_PAUSE)
        contest.may_wait = recovery->passed == OLED_NO_BOUNDARY && recovery->unbroken >= HABIT;
    else
        contest.may_wait =
            contest.boundary == OLED_BOUNDARY_TURN || recovery->passed < OLED_BOUNDARY_SILENCE;
    contest.plain_fails = contest.offset && contest.boundary >= OLED_BOUNDARY_SILENCE &&
                          starts_badly(wire, situation, contest.offset) &&
                          (contest.may_wait || recovery->unpaused >= FIRM_HABIT);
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

static void excuse(OledRecovery *recovery, const OledSpec *spec)
{
    OledExcused *excused = &recovery->excused;
    if (!oled_is_excused(&(OledSituation){.excused = excused}, spec))
        excused->specs[excused->next++ % G_N_ELEMENTS(excused->specs)] = spec;
}

/* A host may be seen first in the midst of damage. If a burst has two requests of one kind that
 * are out of range, and no junk before them, that is its habit. Unless there is doubt already, they
 * must stand apart, which pixels do not. Returns false if more bytes are needed to tell. */
static bool look_for_habit(OledRecovery *recovery, const OledWire *wire,
                           const OledSituation *situation, unsigned origin)
{
    OledReading reading = oled_reading(wire, situation, origin);
    reading.situation.strict = false;
    if (wire->dir != OLED_HOST)
        oled_reading_pass_reply(&reading);
    uint32_t most = reading.at + HABIT_BYTES;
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
            excuse(recovery, first);
        if (oled_is_excused(situation, message->spec))
            return true;
        first = message->spec;
    }
    return match == OLED_NO || wire->len >= most || !(first || reading.count == 0);
}

static unsigned first_unweighed(const OledRecovery *recovery, const OledWire *wire)
{
    uint64_t from = MAX(recovery->weighed, wire->position);
    return oled_wire_find(wire, wire->first, (uint32_t)(from - wire->position));
}

static OledVerdict weigh_boundaries(OledRecovery *recovery, const OledWire *wire,
                                    const OledSituation *situation, OledClosing closing,
                                    OledMessage *message)
{
    for (unsigned i = first_unweighed(recovery, wire); i < wire->count; i++) {
        const OledOrigin *origin = &wire->origins[i];
        bool beyond = false;
        bool inside = origin->boundary && is_inside(wire, situation, i, &beyond);
        if (beyond)
            break;
        bool starts_burst = origin->boundary >= OLED_BOUNDARY_SILENCE && wire->dir != OLED_DISPLAY;
        OledMessage whole = *message;
        if (starts_burst &&
            (situation->strict || (inside && oled_frame(situation, &whole) == OLED_MORE)) &&
            !look_for_habit(recovery, wire, situation, i) && !closing)
            return OLED_WAIT;
        Winner winner = inside ? weigh_boundary(recovery, wire, situation, i, closing) : PLAIN;
        if (winner == UNDECIDED)
            return OLED_WAIT;
        recovery->weighed = origin->start + 1;
        if (winner == FRESH) {
            message->len = oled_wire_offset(wire, i);
            return OLED_CUT;
        }
        if (inside && oled_wire_offset(wire, i))
            recovery->passed = MAX(recovery->passed, origin->boundary);
    }
    return OLED_MESSAGE;
}

/* Junk */

bool oled_recovery_is_lost(const OledRecovery *recovery)
{
    return recovery->junk >= JUNK_SKIPPING || recovery->threshold >= MAX_THRESHOLD;
}

static void raise_threshold(OledRecovery *recovery, int bits)
{
    recovery->threshold = (uint8_t)MIN(recovery->threshold + bits, MAX_THRESHOLD);
}

static int boundary_bits(const OledReading *reading)
{
    if (reading->before <= reading->within)
        return 0;
    if (reading->before >= OLED_BOUNDARY_SILENCE)
        return MAX_THRESHOLD - OLED_OPCODE_BITS;
    return reading->message.len > 1 ? OLED_OPCODE_BITS : 0;
}

/* Whether enough follows the message at the front to believe in it. */
static OledMatch clears_threshold(const OledRecovery *recovery, const OledWire *wire,
                                  const OledSituation *situation, OledClosing closing)
{
    OledReading reading = oled_reading(wire, situation, wire->first);
    memcpy(reading.memory.bytes, recovery->memory.bytes, sizeof reading.memory.bytes);
    OledBoundary barrier = OLED_NO_BOUNDARY;
    while (reading.work < MAX_CONFIRMING) {
        OledMatch match = oled_reading_step(&reading, wire->len, barrier);
        if (match == OLED_MORE && closing == OLED_TURN_TAKEN && reading.at == wire->len)
            return OLED_YES;
        if (match != OLED_YES)
            return closing == OLED_ENDED ? OLED_NO : match;
        reading.bits += boundary_bits(&reading);
        if (reading.bits >= recovery->threshold)
            return OLED_YES;
        if (reading.count == 1)
            barrier = reading.within >= OLED_BOUNDARY_SILENCE ? OLED_BOUNDARY_TURN
                                                              : OLED_BOUNDARY_SILENCE;
    }
    return OLED_NO;
}

/* Whether a byte that begins no message is an unknown opcode, or junk. */
static OledMatch frame_unknown(const OledRecovery *recovery, const OledWire *wire,
                               const OledSituation *situation, OledClosing closing,
                               OledMessage *message)
{
    const OledSpec *unknown = situation->protocol->unknown;
    *message = oled_unframed(wire->dir, wire->data, wire->len);
    if (!unknown || wire->dir == OLED_DISPLAY)
        return OLED_NO;
    if (situation->flags & OLED_DECODE_EXACT)
        return oled_frame_as(message, unknown, false);
    if (oled_recovery_is_lost(recovery) || (!recovery->started && recovery->junk))
        return OLED_NO;
    if (!recovery->started && !(closing && wire->len == 1)) {
        /* At the start, a lone stray byte is an opcode, and a run is the tail of a message. */
        OledMessage next = oled_unframed(wire->dir, wire->data + 1, MIN(wire->len - 1, 64));
        OledMatch match = next.len ? oled_frame(situation, &next) : OLED_MORE;
        if (match == OLED_NO || (match == OLED_MORE && wire->len <= 64))
            return match;
    }
    OledMatch match = oled_frame_as(message, unknown, false);
    /* What looks like an opcode of two bytes may be a stray byte, and a message's first. */
    OledMessage second = oled_unframed(wire->dir, wire->data + 1, 1);
    bool overlaps =
        match == OLED_YES && message->len > 1 && oled_frame(situation, &second) != OLED_NO;
    return overlaps ? OLED_NO : match;
}

OledVerdict oled_recovery_read(OledRecovery *recovery, const OledWire *wire,
                               OledSituation *situation, OledClosing closing, OledMessage *message)
{
    bool exact = situation->flags & OLED_DECODE_EXACT;
    situation->strict =
        !exact && (recovery->junk >= JUNK_STRICT || recovery->threshold >= MAX_THRESHOLD);
    situation->at_start = !recovery->started;
    situation->excused = &recovery->excused;
    *message = oled_unframed(wire->dir, wire->data, wire->len);
    bool boundaries = situation->strict || wire->count - wire->first > 1 ||
                      (wire->dir != OLED_HOST && situation->awaited);
    OledVerdict verdict =
        boundaries ? weigh_boundaries(recovery, wire, situation, closing, message) : OLED_MESSAGE;
    if (verdict != OLED_MESSAGE)
        return verdict;

    OledMatch match = oled_frame(situation, message);
    if (match == OLED_YES && recovery->trial == TRIAL && recovery->threshold && !exact &&
        oled_recovery_is_lost(recovery)) {
        match = clears_threshold(recovery, wire, situation, closing);
        raise_threshold(recovery, match == OLED_NO ? FALSE_START / 2 : 0);
    } else if (match == OLED_NO) {
        match = frame_unknown(recovery, wire, situation, closing, message);
    }
    if (match == OLED_NO)
        *message = oled_unframed(wire->dir, wire->data, 1);
    return match == OLED_YES ? OLED_MESSAGE : match == OLED_NO ? OLED_JUNK : OLED_WAIT;
}

static void learn_habits(OledRecovery *recovery, const OledMessage *message,
                         const OledTiming *timing)
{
    recovery->started = true;
    recovery->unbroken = timing->within ? 0 : MIN(recovery->unbroken + 1, HABIT);
    recovery->unpaused =
        timing->within >= OLED_BOUNDARY_SILENCE ? 0 : MIN(recovery->unpaused + 1, FIRM_HABIT);
    recovery->pauses =
        !recovery->unpaused
            ? 0
            : MIN(recovery->pauses + (timing->before == OLED_BOUNDARY_SILENCE), HABIT);
    if (message->len > 1)
        recovery->pace = MAX(timing->longest_gap, recovery->pace - recovery->pace / 4);
}

static void learn_junk(OledRecovery *recovery, const OledMessage *message, const OledTiming *timing)
{
    bool after_message = recovery->trial && recovery->trial < TRIAL && !recovery->in_step;
    raise_threshold(recovery, after_message && !timing->before ? FALSE_START : 0);
    /* Breaks that fall amid junk again and again are an adapter's batches. */
    if (timing->before == OLED_BOUNDARY_PAUSE && recovery->trial &&
        (++recovery->batches > 2 || recovery->junk == MAX_JUNK))
        recovery->pace = MAX(recovery->pace, message->time - recovery->last_time);
    recovery->junk = MIN(recovery->junk + 1, MAX_JUNK);
    recovery->trial = TRIAL;
}

void oled_recovery_learn(OledRecovery *recovery, OledVerdict verdict, const OledMessage *message,
                         const OledTiming *timing)
{
    unsigned flags = message->spec ? message->spec->flags : 0;
    bool junk = verdict == OLED_JUNK || oled_is_bare_opcode(message);
    bool proves =
        !recovery->proven && message->spec && (message->len > 2 || oled_message_is_valid(message));
    /* A capture can start in an area of one colour that reads as one command over and over. */
    bool unlikely = (flags & OLED_UNLIKELY) || (!recovery->proven && (message->len > 2 || !proves));
    bool repetitive = (junk || unlikely || recovery->trial) &&
                      oled_is_repetitive(&recovery->memory, message) &&
                      timing->before <= timing->within && message->peer == OLED_NONE;
    recovery->proven |= proves && !repetitive && !junk;
    recovery->passed = OLED_NO_BOUNDARY;
    if (verdict == OLED_CUT) {
        oled_recovery_confirm(recovery);
    } else if (junk) {
        learn_junk(recovery, message, timing);
    } else if (repetitive && (unlikely || recovery->threshold || recovery->junk >= JUNK_STRICT)) {
        raise_threshold(recovery, FALSE_START);
        recovery->trial = TRIAL;
    } else {
        learn_habits(recovery, message, timing);
        if (!recovery->trial && oled_note_count(message) && is_out_of_range(message))
            excuse(recovery, message->spec);
        recovery->junk /= 2;
        recovery->trial -= recovery->trial > 0;
        if (!recovery->trial || (timing->before >= OLED_BOUNDARY_SILENCE && message->len > 1))
            oled_recovery_confirm(recovery);
    }
    recovery->commanded |= message->spec && message->dir == OLED_HOST && !junk && !repetitive;
    recovery->in_step =
        recovery->commanded && message->peer != OLED_NONE && !oled_is_data(message->spec);
    recovery->last_time = message->time;
}

void oled_recovery_confirm(OledRecovery *recovery)
{
    recovery->junk = recovery->threshold = recovery->trial = recovery->batches = 0;
}

void oled_recovery_gap(OledRecovery *recovery)
{
    recovery->started = false;
    recovery->junk = MAX(recovery->junk, JUNK_STRICT);
    recovery->trial = TRIAL;
}
