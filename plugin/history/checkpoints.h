/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of a history that change one model, with checkpoints of its state. */
#pragma once

#include "screen/model.h"

typedef struct OledCheckpoints OledCheckpoints;
/* Carries out the message of that index, and returns the cost as a model does. */
typedef size_t (*OledPlayer)(void *state, uint32_t index, void *user);

OledCheckpoints *oled_checkpoints_new(const OledModel *model, OledPlayer play, void *user);
void oled_checkpoints_free(OledCheckpoints *checkpoints);

void oled_checkpoints_append(OledCheckpoints *checkpoints, uint32_t index);
/* For a message that does more than tell of the state. */
void oled_checkpoints_note_change(OledCheckpoints *checkpoints, uint32_t index);
bool oled_checkpoints_changed_since(const OledCheckpoints *checkpoints, uint32_t index);
/* Frees the working state, if it is quickly made again. */
void oled_checkpoints_rest(OledCheckpoints *checkpoints);
/* Message `index` has turned out to have another effect: forgets every state that includes it. */
void oled_checkpoints_revise(OledCheckpoints *checkpoints, uint32_t index);
/* The state after message `index`, or at the start for OLED_NONE. Valid until the next call. */
void *oled_checkpoints_state(OledCheckpoints *checkpoints, uint32_t index);
/* Plays the next message on the state that was asked for last. */
void oled_checkpoints_step(OledCheckpoints *checkpoints);
