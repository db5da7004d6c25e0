/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides what the front of a wire is, when bytes may have been lost or spoilt.
 *
 * The plain reading, by content alone, stands until the evidence is against it. Evidence is got by
 * reading ahead, in two cases. A boundary inside a message is weighed by reading afresh from there.
 * A message amid junk is believed if enough good ones follow; each false start raises that
 * threshold. No decision depends on how the bytes of one moment were cut. */
#pragma once

#include "framing/evidence.h"
#include "framing/framer.h"
#include "framing/wire.h"

/* What a wire has taught so far. Zeroed at first. */
typedef struct {
    /* The sender's habits. */
    int64_t pace; /* the longest gap of late inside a message */
    int64_t last_time;
    uint8_t unbroken; /* messages in a row without a boundary */
    uint8_t unpaused; /* and without a silence */
    uint8_t pauses;   /* silences between those */
    OledExcused excused;
    bool proven;  /* there has been a valid message that was not repetitive */
    bool started; /* there has been a message since the start or the last gap */

    /* Doubt. */
    uint8_t junk;      /* rises with each junk byte, and halves with each message */
    uint8_t threshold; /* the bits of evidence that a message amid junk needs */
    uint8_t trial;     /* messages that must yet follow the last junk before the doubt ends */
    bool commanded;    /* there has been a request that was not repetitive */
    bool in_step;      /* and the last message was an answer, so junk is no false start */
    uint8_t batches;   /* breaks before junk */
    OledMemory memory; /* kept up while there is doubt */

    uint64_t weighed;    /* boundaries before this position are settled */
    OledBoundary passed; /* the strongest of them in the message at the front */
} OledRecovery;

typedef enum { OLED_OPEN, OLED_TURN_TAKEN, OLED_ENDED } OledClosing;

typedef enum {
    OLED_WAIT,
    OLED_MESSAGE,
    OLED_JUNK, /* the first byte is */
    OLED_CUT,  /* message->len bytes, perhaps none, are a message that lacks its end */
} OledVerdict;

/* The boundary that a gap in time makes. */
OledBoundary oled_recovery_boundary(const OledRecovery *recovery, int64_t gap);
/* Fills in the situation's part about the wire. `closing` says what follows the wire's last byte.
 */
OledVerdict oled_recovery_read(OledRecovery *recovery, const OledWire *wire,
                               OledSituation *situation, OledClosing closing, OledMessage *message);
/* Learns from what was then taken off the wire, and paired. */
void oled_recovery_learn(OledRecovery *recovery, OledVerdict verdict, const OledMessage *message,
                         const OledTiming *timing);
/* Whether junk is coming so thick that the messages before it were likely junk too. */
bool oled_recovery_is_lost(const OledRecovery *recovery);
/* The other side has answered the last message, so it was a true one. */
void oled_recovery_confirm(OledRecovery *recovery);
/* Bytes are known to be missing. */
void oled_recovery_gap(OledRecovery *recovery);
