/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays the script: sends, waits where the recorded host waited, and compares. */
#pragma once

#include "oledreplay/plan.h"

/* Returns the exit status. */
int player_run(const Config *config, const OledProtocol *protocol, Script *script, const Plan *plan,
               int signals);
