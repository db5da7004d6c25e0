/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells from the content which protocol a stream carries. */
#pragma once

#include "framing/decoder.h"

typedef struct OledDetector OledDetector;

OledDetector *oled_detector_new(const OledContext *settings, unsigned decoder_flags);
void oled_detector_free(OledDetector *detector);
/* From now on, only another protocol than this can win, and needs more to. `sure` if this one has
 * fitted for long. */
void oled_detector_challenge(OledDetector *detector, const OledProtocol *incumbent, bool sure);
/* Whether some protocol has had no junk so far, or has made up for it. */
bool oled_detector_has_lead(const OledDetector *detector);
/* Whether the protocol challenged has met junk, and has little to show against that. */
bool oled_detector_incumbent_fails(const OledDetector *detector);

/* How well a protocol has fitted the bytes so far. */
typedef struct {
    int best_score; /* in bits of evidence */
    uint64_t junk;  /* bytes */
} OledFit;

OledFit oled_detector_fit(const OledDetector *detector, const OledProtocol *protocol);
/* The protocol, once there is enough evidence for one; else NULL. The chunk is left with the bytes
 * after that point. */
const OledProtocol *oled_detector_feed(OledDetector *detector, OledChunk *chunk);
