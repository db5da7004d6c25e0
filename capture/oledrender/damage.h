/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whatever in a capture may have made its picture wrong. */
#pragma once

#include "history/history.h"

typedef struct {
    uint64_t count;
    uint32_t frame; /* of the first */
    char text[160];
} Tally;

/* Zeroed at first. */
typedef struct {
    Tally gaps, skipped, other;
} Damage;

void damage_see_event(Damage *damage, const OledRecord *event);
void damage_see_entry(Damage *damage, const OledEntry *entry);
void damage_warn(const Damage *damage, const char *path);
