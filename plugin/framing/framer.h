/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inside of a decoder, for the code that frames and pairs messages. */
#pragma once

#include "framing/decoder.h"

/* The most requests that may await replies at once. Beyond it the oldest is forgotten. */
#define OLED_MAX_PENDING 4096
#define OLED_PENDING_BYTES 48

/* A request that awaits its reply. */
typedef struct {
    GList link;
    OledMessage request; /* with only its first OLED_PENDING_BYTES bytes, and no notes */
    /* What the framer may look at. It belongs to the place in the queue, and so follows from the
     * order of the bytes alone. */
    struct {
        const OledSpec *awaited;
        bool optional;
        uint32_t frame;
    } slot;
    int64_t deadline;
    bool reported; /* as unanswered */
    uint8_t bytes[OLED_PENDING_BYTES];
} OledPending;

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
    OledWire wires[OLED_WIRES];
    uint64_t chunk_start; /* stream position of the chunk being fed */
    int feeding;          /* its wire, or -1 */
    bool heard[2];
    int64_t first_byte_time; /* of the message being handled */

    /* Requests, oldest first. Time moves one from `live` to `overdue`, which changes what is
     * reported but never what the framer expects: it sees the two as one queue. */
    GQueue overdue;
    GQueue live;
    OledPending *answered; /* by the message being handled */
    bool forgive_reply;    /* the request may have been among skipped bytes */
    bool lone_byte;        /* nothing follows the one byte that a wire holds */
    bool answered_early;   /* the request now arriving has had its reply already */
    bool said_silent;
    bool said_early;
    void *state;
};

static inline void *oled_decoder_state(OledDecoder *decoder)
{
    return decoder->state;
}

/* After junk only messages whose values are all in range are believed. */
bool oled_decoder_in_doubt(const OledDecoder *decoder, OledDir wire);

/* framer.c */

OledMatch oled_frame_by_table(OledDecoder *decoder, OledMessage *message);
/* Tries the first table's messages from one side on the bytes from message->body_at on. */
OledMatch oled_frame_from(OledDecoder *decoder, OledMessage *message, OledDir dir);
/* Tries one message on those bytes. */
OledMatch oled_frame_as(OledMessage *message, const OledSpec *spec, bool valid_only);

/* exchange.c */

/* Pairs first in, first out. */
void oled_exchange_in_order(OledDecoder *decoder, OledMessage *message);
/* The oldest and the newest pending request, and the one after or before another; NULL if none. */
OledPending *oled_exchange_oldest(const OledDecoder *decoder);
OledPending *oled_exchange_newest(const OledDecoder *decoder);
OledPending *oled_exchange_next(const OledDecoder *decoder, const OledPending *pending);
OledPending *oled_exchange_previous(const OledDecoder *decoder, const OledPending *pending);
unsigned oled_exchange_count(const OledDecoder *decoder);
/* Reports, on a new request, the earlier ones whose time is up. */
void oled_exchange_expire(OledDecoder *decoder, OledMessage *request);
/* Queues a request that gets, or with `optional` may get, a reply. */
void oled_exchange_await(OledDecoder *decoder, OledMessage *request, bool optional);
/* Links a reply to its request. With NULL, reports it as unexpected. */
void oled_exchange_answer(OledDecoder *decoder, OledPending *pending, OledMessage *reply);
/* Reports a reply that is not the kind its request should get. */
void oled_exchange_check_kind(const OledPending *pending, OledMessage *reply);
/* Forgets a request. `witness`, if given, is told that it went unanswered. */
void oled_exchange_drop(OledDecoder *decoder, OledPending *pending, OledMessage *witness);
void oled_exchange_drop_all(OledDecoder *decoder, OledMessage *witness);
