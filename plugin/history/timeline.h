/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of a history that change one model, with checkpoints of its state. */
#pragma once

#include "screen/model.h"

typedef struct OledTimeline OledTimeline;
/* Carries out the message of that index, and returns the cost as a model does. */
typedef size_t (*OledPlayer)(void *state, uint32_t index, const void *user);

OledTimeline *oled_timeline_new(const OledModel *model, OledPlayer play, const void *user);
void oled_timeline_free(OledTimeline *timeline);

void oled_timeline_append(OledTimeline *timeline, uint32_t index);
/* Message `index` has turned out to be refused: forgets every state that includes it. */
void oled_timeline_revise(OledTimeline *timeline, uint32_t index);
/* The state after message `index`, or at the start for OLED_NONE. Valid until the next call. */
const void *oled_timeline_state(OledTimeline *timeline, uint32_t index);
