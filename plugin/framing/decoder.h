/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns the bytes of one line or connection into messages. Every byte fed comes out exactly once,
 * in a message or in a skipped run, and the messages do not depend on how the bytes were cut. */
#pragma once

#include "framing/exchange.h"
#include "framing/wire.h"

typedef struct OledDecoder OledDecoder;

/* The message and its bytes last only for the call. */
typedef void (*OledSink)(const OledMessage *message, void *user);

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
/* Those bytes, with the faults that they would have if the stream ended here. The caller drops the
 * notes. */
OledMessage oled_decoder_unfinished(const OledDecoder *decoder, OledDir wire);
const OledExchange *oled_decoder_exchange(const OledDecoder *decoder);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledDecoder, oled_decoder_free)
