/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What passes between the hosts and the simulator, as a capture: for -w and for --check. */
#pragma once

#include "oledsim/config.h"

typedef struct Log Log;

Log *log_open(const Config *config, GError **error);
/* Each host is a channel, with a number of its own. */
void log_bytes(Log *log, uint32_t channel, OledDir dir, OledLine line, const uint8_t *data,
               size_t len);
void log_transaction(Log *log, const OledTransaction *transaction);
void log_end_channel(Log *log, uint32_t channel);
/* Appends the verdict of --check, if that was asked for. Returns whether there is no fault. */
bool log_check(Log *log, GString *out);
bool log_close(Log *log, GError **error);
