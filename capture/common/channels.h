/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lines and connections of a capture, for programs that work on one of them. */
#pragma once

#include "common/cli.h"
#include "common/merge.h"

typedef struct {
    OledChannelId id;
    uint32_t number;              /* as the filter field oled.channel has it */
    const OledProtocol *protocol; /* NULL if none was named or detected */
    unsigned decoder_flags;
    uint32_t first_frame;
    uint64_t bytes;
    OledMerge *merge; /* for "all" */
} OledChannelInfo;

/* The protocol for a channel: the user's, else the hint's; NULL to detect it. */
const OledProtocol *oled_record_protocol(const OledRecord *record, const OledArguments *arguments);

/* The number of the channel that a record opens, when `earlier` others have come before it. */
uint32_t oled_channel_number(bool converted, const OledRecord *record, unsigned earlier);

/* Reads the whole capture and picks the channel numbered `wanted`; with "all", joins them
 * all; with NULL, picks the only one, and dies with a list if there are several. Channels of no
 * known protocol count only if no other does. */
OledChannelInfo oled_choose_channel(OledReader *reader, const OledArguments *arguments,
                                    const char *wanted);
void oled_channel_clear(OledChannelInfo *channel);

void oled_channel_rewind(OledReader *reader, const OledChannelInfo *channel);
/* The channel's next record. */
bool oled_channel_next(OledReader *reader, const OledChannelInfo *channel, OledRecord *record);
