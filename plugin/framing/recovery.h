/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides what the next bytes of a wire are, when bytes may have been lost or damaged.
 *
 * The plain reading goes by content alone. It stands until the evidence is against it, and evidence
 * comes from reading ahead. There are two cases:
 *
 * - A pause or a reply falls inside a message. boundaries.c weighs the plain reading against a
 * fresh one that starts there.
 * - The wire is out of sync. A message is then believed only if enough good ones follow it.
 *
 * An example, from a 4D host whose first line has lost its opcode:
 *
 *     95 18 95 38 00 00       Four unknown opcodes: the wire is LOST, and the rest is skipped.
 *     4C 10 18 20 38 07 E0    A valid line after a pause passes the threshold: the wire is WARY.
 *     45 ...                  The next good message makes it DOUBTFUL, and the eighth IN_SYNC.
 *
 * No decision depends on how the bytes of one moment were cut into records. */
#pragma once

#include "framing/boundaries.h"
#include "framing/evidence.h"

/* What a wire has shown so far. Zeroed at first. */
typedef struct {
    OledHabits habits;
    OledWeighed weighed;
    int64_t last_time;
    bool proven;  /* there has been a valid message that was not repetitive */
    bool started; /* there has been a message since the start or the last gap */

    /* How far out of sync it is. */
    uint8_t junk;      /* rises with each junk byte, and halves with each message */
    uint8_t threshold; /* the bits of evidence that a message needs while the wire is lost */
    uint8_t trial;     /* messages that must still follow the last junk before the doubt ends */
    bool commanded;    /* there has been a request that was not repetitive */
    bool answered;     /* and the last message was a reply, so junk now is no false start */
    uint8_t batches;   /* pauses that junk followed */
    OledMemory memory; /* of the last messages, kept while there is doubt */
} OledRecovery;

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
