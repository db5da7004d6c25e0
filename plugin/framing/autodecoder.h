/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A decoder whose protocol may not be known yet. Until it is detected the bytes are kept, and
 * then all their messages are given out at once. A guess that stops fitting is given up for a
 * better; a named protocol is only reported. The records of a bus go to bus.c instead. */
#pragma once

#include "core/record.h"
#include "framing/decoder.h"

/* The most bytes kept for detection. When they run out they are forgotten and detection goes on. */
#define OLED_MAX_UNDETECTED 262144U

typedef struct OledAutodecoder OledAutodecoder;

/* With a NULL protocol, detects it. The sink may be NULL. */
OledAutodecoder *oled_autodecoder_new(const OledProtocol *protocol, OledContext *context,
                                      unsigned flags, OledSink sink, void *user);
void oled_autodecoder_free(OledAutodecoder *autodecoder);

void oled_autodecoder_feed(OledAutodecoder *autodecoder, const OledChunk *chunk);
void oled_autodecoder_gap(OledAutodecoder *autodecoder, OledDir wire);
void oled_autodecoder_finish(OledAutodecoder *autodecoder);

/* Both are NULL until the protocol is known. */
const OledProtocol *oled_autodecoder_protocol(const OledAutodecoder *autodecoder);
OledDecoder *oled_autodecoder_decoder(const OledAutodecoder *autodecoder);
/* Whether the protocol was named, or has fitted for long. */
bool oled_autodecoder_is_sure(const OledAutodecoder *autodecoder);
/* The protocol that has been found to fit where the named one does not; else NULL. */
const OledProtocol *oled_autodecoder_misfit(const OledAutodecoder *autodecoder);
/* Whether detection has something to go on. */
bool oled_autodecoder_has_lead(const OledAutodecoder *autodecoder);
/* How many bytes were forgotten before the protocol was detected. */
uint64_t oled_autodecoder_forgotten(const OledAutodecoder *autodecoder);

unsigned oled_record_decoder_flags(const OledRecord *record);
void oled_record_feed(const OledRecord *record, OledAutodecoder *autodecoder);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledAutodecoder, oled_autodecoder_free)
