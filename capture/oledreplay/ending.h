/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a replay has ended. */
#pragma once

#include "oledreplay/config.h"

/* Prints the error or the interruption, and how to resume at `frame` unless that is 0. Returns
 * whether there was either. */
bool ending_report(const Config *config, uint32_t frame, const GError *error, bool interrupted);
