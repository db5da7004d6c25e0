/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts a line's bytes into records at message ends, so that one row in Wireshark is one message.
 * The bytes of all wires stay in the order they came. */
#pragma once

#include "framing/autodecoder.h"

/* For a record whose time is not known. */
#define OLED_NO_TIME INT64_MIN

typedef struct OledCutter OledCutter;
typedef void (*OledRecordSink)(const OledRecord *record, void *user);

/* With no protocol, bytes of one wire are joined until a flush. */
OledCutter *oled_cutter_new(const OledProtocol *protocol, const OledContext *settings,
                            OledRecordSink sink, void *user);
void oled_cutter_free(OledCutter *cutter);

void oled_cutter_feed(OledCutter *cutter, const OledRecord *record);
/* Gives out the bytes that wait for the end of their message. */
void oled_cutter_flush(OledCutter *cutter);
/* How many bytes wait. */
size_t oled_cutter_held(const OledCutter *cutter);
