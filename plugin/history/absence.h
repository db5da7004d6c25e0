/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the displays that a host looks for on I2C, and that are not there. */
#pragma once

#include "history/findings.h"

typedef struct OledAbsence OledAbsence;

OledAbsence *oled_absence_new(OledFindings *findings);
void oled_absence_free(OledAbsence *absence);
/* For each message of a bus. */
void oled_absence_see(OledAbsence *absence, const OledEntry *entry);
/* Adds open findings. */
void oled_absence_conclude(OledAbsence *absence);
