/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Says what message some bytes begin with. A framer changes nothing, so it can be asked freely. */
#pragma once

#include "framing/context.h"

/* For each first byte, the rows of the first table among which its message must be. */
typedef struct {
    uint8_t first[256], end[256];
} OledOpcodeIndex;

void oled_opcode_index_init(OledOpcodeIndex *index, const OledTable *table);

/* The last few kinds of message that a sender has sent with values out of range. Zeroed at first.
 */
typedef struct {
    const OledSpec *specs[4];
    uint8_t next;
} OledExcused;

/* All that a framer may know besides the bytes. */
struct OledSituation {
    const OledProtocol *protocol;
    OledContext *context;
    const void *state; /* the protocol's own */
    const OledOpcodeIndex *opcodes;
    const OledSpec *awaited;      /* the reply that is due next */
    const OledSpec *after;        /* and the one after that */
    const OledSpec *awaited_data; /* bare data that a recent request awaits */
    unsigned pending;             /* requests that await replies, counted up to a few */
    unsigned flags;               /* OLED_DECODE_* */
    const OledExcused *excused;   /* count as valid, even when `strict`; may be NULL */
    bool heard[2];                /* by OledDir */
    bool prompt;                  /* by habit, replies come in time and the host waits for them */
    bool host_wire;               /* the host has a wire of its own in the capture */
    bool strict;                  /* only a message whose values are all in range will do */
    bool at_start;                /* the wire has had no message yet */
    bool out_of_sync;             /* since its last message, bytes were skipped or lost */
};

static inline bool oled_is_excused(const OledSituation *situation, const OledSpec *spec)
{
    for (size_t i = 0; situation->excused && i < G_N_ELEMENTS(situation->excused->specs); i++)
        if (situation->excused->specs[i] == spec)
            return true;
    return false;
}

/* By the protocol's framer, or else by its table. */
OledMatch oled_frame(const OledSituation *situation, OledMessage *message);
OledMatch oled_frame_by_table(const OledSituation *situation, OledMessage *message);
/* Tries the first table's messages from one side on the bytes from message->body_at on. */
OledMatch oled_frame_from(const OledSituation *situation, OledMessage *message, OledDir dir);
/* Tries one message on those bytes. */
OledMatch oled_frame_as(OledMessage *message, const OledSpec *spec, bool valid_only);

/* Whether a message is bare data, which only its request can explain. */
static inline bool oled_is_data(const OledSpec *spec)
{
    return spec && !spec->layout->literal && !spec->layout->required;
}

/* Whether it is an unknown opcode with no header to vouch for it. */
static inline bool oled_is_bare_opcode(const OledMessage *message)
{
    return message->spec && (message->spec->flags & OLED_NOT_UNDERSTOOD) && !message->body_at;
}

/* What a framer is given. */
static inline OledMessage oled_unframed(OledDir wire, const uint8_t *data, uint32_t len)
{
    return (OledMessage){.data = data, .len = len, .dir = wire, .wire = wire, .peer = OLED_NONE};
}
