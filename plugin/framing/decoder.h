/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns the bytes of one line or connection into messages. Every byte fed comes out exactly once,
 * in a message or in a skipped run, and the messages do not depend on how the bytes were cut. */
#pragma once

#include "framing/context.h"

/* The message and its bytes last only for the call. */
typedef void (*OledSink)(const OledMessage *message, void *user);

/* Bytes as they were read. */
typedef struct {
    const uint8_t *data;
    size_t len;
    OledDir wire;
    uint32_t frame;
    int64_t time;
} OledChunk;

enum {
    OLED_DECODE_BOTH_WIRES = 1 << 0, /* both directions are recorded, so silence is a fault */
    OLED_DECODE_NETWORK = 1 << 1,    /* a TCP or WebSocket connection, not a serial line */
    OLED_DECODE_EXACT = 1 << 2,      /* no byte is lost: frame as the device would */
    OLED_DECODE_DOUBTFUL = 1 << 3,   /* may be no serial line at all: detect on more evidence */
    OLED_DECODE_DEVICE = 1 << 4,     /* we are the display, so no request awaits anything */
};

OledDecoder *oled_decoder_new(const OledProtocol *protocol, OledContext *context, unsigned flags,
                              OledSink sink, void *user);
void oled_decoder_free(OledDecoder *decoder);

void oled_decoder_feed(OledDecoder *decoder, const OledChunk *chunk);
/* Bytes are missing here: gives up the wire's unfinished message and resynchronises. */
void oled_decoder_gap(OledDecoder *decoder, OledDir wire);
/* The stream has ended: gives up every unfinished message. */
void oled_decoder_finish(OledDecoder *decoder);
/* The bytes of a wire that await the rest of their message. */
uint32_t oled_decoder_held(const OledDecoder *decoder, OledDir wire);
bool oled_decoder_heard(const OledDecoder *decoder, OledDir dir);
/* Whether a reply would be in the capture, had it been sent. */
bool oled_decoder_sees_replies(const OledDecoder *decoder);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledDecoder, oled_decoder_free)
