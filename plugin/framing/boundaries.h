/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides whether a pause or a reply inside a message shows that the message lost its end.
 *
 * An example: a 4D host restarts 100 bytes into an image, and after 3 s sends 55, 45 and a line,
 * each after a short pause. The plain reading takes those for pixels. The fresh reading, from the
 * silence on, finds three valid messages in a row, each set apart by a pause. It wins, and the 100
 * bytes become an image that was cut short. */
#pragma once

#include "framing/framer.h"
#include "framing/wire.h"

/* How a sender usually behaves. Zeroed at first. */
typedef struct {
    int64_t pace;     /* the longest recent gap inside a message */
    uint8_t unbroken; /* messages in a row without a boundary inside */
    uint8_t unpaused; /* messages in a row without a silence inside */
    uint8_t pauses;   /* silences between those */
    OledExcused excused;
} OledHabits;

/* How far the boundaries of a wire have been weighed. Zeroed at first. */
typedef struct {
    uint64_t position;
    OledBoundary passed; /* the strongest of them in the message at the front */
} OledWeighed;

/* What follows the last byte of a wire. */
typedef enum { OLED_OPEN, OLED_TURN_TAKEN, OLED_ENDED } OledClosing;

typedef enum {
    OLED_WAIT,
    OLED_MESSAGE,
    OLED_JUNK, /* the first byte is junk */
    OLED_CUT,  /* message->len bytes, perhaps none, are a message that lacks its end */
} OledVerdict;

/* The boundary that a gap in time makes for this sender. */
OledBoundary oled_boundary_of(const OledHabits *habits, int64_t gap);
/* Weighs the boundaries inside the first message. OLED_MESSAGE means that they do not cut it. */
OledVerdict oled_boundaries_weigh(OledWeighed *weighed, OledHabits *habits, const OledWire *wire,
                                  const OledSituation *situation, OledClosing closing,
                                  OledMessage *message);
/* `in_sync` says that no damage can have made the message. */
void oled_habits_learn(OledHabits *habits, const OledMessage *message, const OledTiming *timing,
                       bool in_sync);
