/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the displays that never answer, and the rates at which they cannot. */
#pragma once

#include "history/findings.h"

typedef struct OledSilence OledSilence;

OledSilence *oled_silence_new(OledFindings *findings);
void oled_silence_free(OledSilence *silence);
/* For a whole message, on a line whose rate is `baud`, or 0 if that is unknown. `cause` is a fault
 * that has put the two sides out of step, or NULL. */
void oled_silence_see(OledSilence *silence, const OledEntry *entry, uint32_t baud,
                      OledFinding *cause);
/* Adds the open findings. */
/* Unless the capture ends here, the reply to the last request may be yet to come. */
void oled_silence_conclude(OledSilence *silence, bool capture_ends);
