/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A session whose protocol may not be known yet. Until it is detected the bytes are kept, and
 * then all their messages are given out at once. */
#pragma once

#include "core/record.h"
#include "framing/session.h"

/* The most bytes kept for detection. When they run out they are forgotten and detection goes on. */
#define OLED_MAX_UNDETECTED 262144U

typedef struct OledStream OledStream;

/* With a NULL protocol, detects it. The sink may be NULL. */
OledStream *oled_stream_new(const OledProtocol *protocol, OledContext *context, unsigned flags,
                            OledSink sink, void *user);
void oled_stream_free(OledStream *stream);

void oled_stream_feed(OledStream *stream, const OledChunk *chunk);
void oled_stream_gap(OledStream *stream, OledDir wire);
void oled_stream_finish(OledStream *stream);

/* Both are NULL until the protocol is known. */
const OledProtocol *oled_stream_protocol(const OledStream *stream);
OledSession *oled_stream_session(const OledStream *stream);
/* How many bytes were forgotten before the protocol was detected. */
uint64_t oled_stream_forgotten(const OledStream *stream);

unsigned oled_record_session_flags(const OledRecord *record);
void oled_record_feed(const OledRecord *record, OledStream *stream);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledStream, oled_stream_free)
