/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/recovery.h"

#include "framing/reading.h"

#include <string.h>

/* One stray byte is a host's mistake, and two are damage. Four are the rest of a lost message. */
#define JUNK_WARY 2
#define JUNK_LOST 4
#define MAX_JUNK 8 /* so that three good messages end the wariness */
/* Noise seldom reads as more messages in a row than this. */
#define TRIAL 8
/* A message that junk follows was chance, so the next must bring an opcode's worth more. */
#define FALSE_START OLED_OPCODE_BITS
/* One chance in a million, against images of up to 32,768 bytes. */
#define MAX_THRESHOLD 20
#define MAX_CONFIRMING 16 /* messages read ahead, which bounds the work for each byte */
#define LONG_MESSAGE 64

typedef enum {
    IN_SYNC,
    DOUBTFUL, /* there was junk a few messages ago */
    WARY,     /* a message must be valid throughout */
    LOST,     /* junk is skipped, and a message must also pass the threshold */
} Sync;

static Sync sync_of(const OledRecovery *recovery)
{
    if (recovery->junk >= JUNK_LOST || recovery->threshold >= MAX_THRESHOLD)
        return LOST;
    if (recovery->junk >= JUNK_WARY)
        return WARY;
    return recovery->trial ? DOUBTFUL : IN_SYNC;
}

bool oled_recovery_is_lost(const OledRecovery *recovery)
{
    return sync_of(recovery) == LOST;
}

static void raise_threshold(OledRecovery *recovery, int bits)
{
    recovery->threshold = (uint8_t)MIN(recovery->threshold + bits, MAX_THRESHOLD);
}

/* A message that starts where the sender paused is the likelier. After a silence, its opcode alone
 * is enough. */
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
    if (sync_of(recovery) == LOST || (!recovery->started && recovery->junk))
        return OLED_NO;
    if (!recovery->started && !(closing && wire->len == 1)) {
        /* At the start, a lone stray byte is an opcode, and a run is the tail of a message. */
        OledMessage next =
            oled_unframed(wire->dir, wire->data + 1, MIN(wire->len - 1, LONG_MESSAGE));
        OledMatch match = next.len ? oled_frame(situation, &next) : OLED_MORE;
        if (match == OLED_NO || (match == OLED_MORE && wire->len <= LONG_MESSAGE))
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
    situation->strict = !exact && sync_of(recovery) >= WARY;
    situation->at_start = !recovery->started;
    situation->excused = &recovery->habits.excused;
    *message = oled_unframed(wire->dir, wire->data, wire->len);
    bool boundaries = situation->strict || wire->count - wire->first > 1 ||
                      (wire->dir != OLED_HOST && situation->awaited);
    OledVerdict verdict = boundaries ? oled_boundaries_weigh(&recovery->weighed, &recovery->habits,
                                                             wire, situation, closing, message)
                                     : OLED_MESSAGE;
    if (verdict != OLED_MESSAGE)
        return verdict;

    OledMatch match = oled_frame(situation, message);
    if (match == OLED_YES && recovery->trial == TRIAL && recovery->threshold && !exact &&
        sync_of(recovery) == LOST) {
        match = clears_threshold(recovery, wire, situation, closing);
        raise_threshold(recovery, match == OLED_NO ? FALSE_START / 2 : 0);
    } else if (match == OLED_NO) {
        match = frame_unknown(recovery, wire, situation, closing, message);
    }
    if (match == OLED_NO)
        *message = oled_unframed(wire->dir, wire->data, 1);
    return match == OLED_YES ? OLED_MESSAGE : match == OLED_NO ? OLED_JUNK : OLED_WAIT;
}

static void learn_junk(OledRecovery *recovery, const OledMessage *message, const OledTiming *timing)
{
    bool after_message = recovery->trial && recovery->trial < TRIAL && !recovery->answered;
    raise_threshold(recovery, after_message && !timing->before ? FALSE_START : 0);
    /* Pauses that fall amid junk again and again are an adapter's batches. */
    if (timing->before == OLED_BOUNDARY_PAUSE && recovery->trial &&
        (++recovery->batches > 2 || recovery->junk == MAX_JUNK))
        recovery->habits.pace = MAX(recovery->habits.pace, message->time - recovery->last_time);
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
    recovery->weighed.passed = OLED_NO_BOUNDARY;
    if (verdict == OLED_CUT) {
        oled_recovery_confirm(recovery);
    } else if (junk) {
        learn_junk(recovery, message, timing);
    } else if (repetitive && (unlikely || recovery->threshold || recovery->junk >= JUNK_WARY)) {
        raise_threshold(recovery, FALSE_START);
        recovery->trial = TRIAL;
    } else {
        recovery->started = true;
        oled_habits_learn(&recovery->habits, message, timing, sync_of(recovery) == IN_SYNC);
        recovery->junk /= 2;
        recovery->trial -= recovery->trial > 0;
        if (!recovery->trial || (timing->before >= OLED_BOUNDARY_SILENCE && message->len > 1))
            oled_recovery_confirm(recovery);
    }
    recovery->commanded |= message->spec && message->dir == OLED_HOST && !junk && !repetitive;
    recovery->answered =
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
    recovery->junk = MAX(recovery->junk, JUNK_WARY);
    recovery->trial = TRIAL;
}
