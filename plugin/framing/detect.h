/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells from the content which protocol a stream carries. */
#pragma once

#include "framing/decoder.h"

typedef struct OledDetector OledDetector;

OledDetector *oled_detector_new(const OledContext *settings, unsigned decoder_flags);
void oled_detector_free(OledDetector *detector);
/* The protocol, once there is enough evidence for one; else NULL. */
const OledProtocol *oled_detector_feed(OledDetector *detector, const OledChunk *chunk);
