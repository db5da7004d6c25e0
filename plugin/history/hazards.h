/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ways in which a valid command can fail to show, or can show badly. */
#pragma once

#include "history/findings.h"

typedef struct OledHazards OledHazards;

OledHazards *oled_hazards_new(OledFindings *findings);
void oled_hazards_free(OledHazards *hazards);
/* The surfaces are as the message left them. `cause` is a fault that it has already, or NULL. */
void oled_hazards_see(OledHazards *hazards, const OledEntry *entry, const OledEffect *effect,
                      const OledSurfaces *surfaces, OledFinding *cause);
/* Adds the open findings, for a capture that ends at that time. */
void oled_hazards_conclude(OledHazards *hazards, int64_t end);
