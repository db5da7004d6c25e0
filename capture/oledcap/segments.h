/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds TCP payloads in live packets, for --print. It does not reorder: the file keeps every
 * packet, and Wireshark does that. */
#pragma once

#include "oledcap/printer.h"

typedef struct Segments Segments;

Segments *segments_new(const Config *config, int linktype, Printer *printer);
void segments_free(Segments *segments);
void segments_feed(Segments *segments, int64_t time, uint32_t frame, const uint8_t *data,
                   size_t len);
