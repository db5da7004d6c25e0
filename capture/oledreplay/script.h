/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A capture's channel as a sequence of things to send and replies to await. It is read as it is
 * played, so memory does not grow with the capture. */
#pragma once

#include "common/channels.h"
#include "oledreplay/config.h"

/* A part of a message that the recorded host sent by itself. */
typedef struct {
    uint32_t len;
    int64_t time;
} Piece;

typedef struct {
    OledMessage message; /* with its own copy of the bytes, as they are to be sent */
    GArray *pieces;      /* for the host's bytes; NULL for the display's message */
    OledLine line;
} Step;

/* What a pass left out or could not know. */
typedef struct {
    uint64_t flash;      /* commands skipped for --skip-flash */
    uint64_t others;     /* and for --displays-only */
    uint64_t undirected; /* bytes in no message and of no known direction */
    uint64_t gaps;
    bool handshake; /* the capture authenticates */
    bool replies;   /* it has messages from the display */
    bool polled;    /* see OledHostRules */
} ScriptNotes;

typedef struct Script Script;

/* Dies on an unusable --map. */
Script *script_new(const Config *config, OledReader *reader, const OledChannelInfo *channel);
void script_free(Script *script);
void script_rewind(Script *script);
/* NULL at the end. The step lasts until the next call. */
const Step *script_next(Script *script);
/* From the next rewind on, leaves out the host's messages from this index on. */
void script_end_before(Script *script, uint32_t index);
const ScriptNotes *script_notes(const Script *script);
/* Dies if a --map names an address that a whole pass did not meet. */
void script_check_maps(const Script *script);

/* A new context that knows the type of each device that the capture identifies or lets one guess.
 * With `mapped`, a device that --map names in place of another is taken to be like it. */
OledContext *script_devices(const Script *script, bool mapped);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Script, script_free)
