/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes a logic analyser's changes as they are read, and decodes the bus or the UART in them. The
 * first changes are kept, to find the pins. A bus is then decoded as it comes, in fixed memory. */
#pragma once

#include "oledimport/import.h"

typedef struct Analyser Analyser;

Analyser *analyser_new(Import *import);
void analyser_free(Analyser *analyser);

/* Returns the channel's bit, or -1 if there are too many. */
int analyser_add_channel(Analyser *analyser, const char *name);
unsigned analyser_channels(const Analyser *analyser);
void analyser_set_sample_time(Analyser *analyser, double nanoseconds);
/* Times must not fall. Of several calls with one time, the last counts. */
bool analyser_feed(Analyser *analyser, int64_t time, uint64_t levels, GError **error);
bool analyser_finish(Analyser *analyser, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Analyser, analyser_free)
