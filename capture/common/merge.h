/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Several connections as one. Their bytes cannot simply be interleaved, so each is cut into its
 * messages, and those are given out whole in the order in which they ended. */
#pragma once

#include "common/reader.h"
#include "framing/autodecoder.h"

typedef struct OledMerge OledMerge;

/* Takes over `channels`, an array of OledChannelId. */
OledMerge *oled_merge_new(GArray *channels, const OledProtocol *protocol,
                          const OledContext *settings);
void oled_merge_free(OledMerge *merge);
/* Call it when the reader is rewound. */
void oled_merge_rewind(OledMerge *merge);
/* As oled_reader_next(). Bytes in no message would garble the next connection's, so they are left
 * out, with a warning. */
bool oled_merge_next(OledMerge *merge, OledReader *reader, OledRecord *record);
