/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of a history that change one model, with checkpoints of its state. */
#pragma once

#include "screen/model.h"

typedef struct OledCheckpoints OledCheckpoints;
/* Carries out the message of that index, and returns the cost as a model does. */
typedef size_t (*OledPlayer)(void *state, uint32_t index, const void *user);

OledCheckpoints *oled_checkpoints_new(const OledModel *model, OledPlayer play, const void *user);
void oled_checkpoints_free(OledCheckpoints *checkpoints);

/* `changes` is false for a message that only tells of the state. */
void oled_checkpoints_append(OledCheckpoints *checkpoints, uint32_t index, bool changes);
bool oled_checkpoints_changed_since(const OledCheckpoints *checkpoints, uint32_t index);
/* Message `index` has turned out to be refused: forgets every state that includes it. */
void oled_checkpoints_revise(OledCheckpoints *checkpoints, uint32_t index);
/* The state after message `index`, or at the start for OLED_NONE. Valid until the next call. */
const void *oled_checkpoints_state(OledCheckpoints *checkpoints, uint32_t index);
