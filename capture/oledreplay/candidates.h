/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The protocols that the target may speak. The name in a capture is only what someone typed. */
#pragma once

#include "common/channels.h"

typedef struct {
    const OledProtocol *named;
    const OledProtocol *others[OLED_MAX_PROTOCOLS]; /* that the capture does not rule out */
    const OledProtocol *better;                     /* one of those that fits better, or NULL */
} Candidates;

Candidates candidates_find(OledReader *reader, const OledChannelInfo *channel,
                           const OledContext *settings);
