/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decodes and checks records as they come, in bounded memory. */
#pragma once

#include "history/checker.h"

typedef struct OledMonitor OledMonitor;

/* With `out`, each message and what is wrong with it are appended to that at once, as lines of a
 * log. `prefix` then appends the start of such a line, and may be NULL. */
OledMonitor *oled_monitor_new(const OledContext *settings, GString *out,
                              void (*prefix)(GString *out, int64_t time));
void oled_monitor_free(OledMonitor *monitor);

/* The record's line, by its channel's number. It is made if need be. */
OledChannel *oled_monitor_channel(OledMonitor *monitor, const OledRecord *record);
void oled_monitor_feed(OledMonitor *monitor, const OledRecord *record);
/* The line of that number has ended, and the number may be used again. */
void oled_monitor_close(OledMonitor *monitor, uint32_t number);
/* Ends all lines. The caller frees the list, before the monitor. */
GPtrArray *oled_monitor_finish(OledMonitor *monitor);
