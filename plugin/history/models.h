/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The states of all displays of a capture, for whoever plays its messages in order. */
#pragma once

#include "history/history.h"

#define OLED_MAX_MODELS 4096
#define OLED_NOWHERE UINT64_MAX

/* A number that tells one device from all others: its line, protocol and address. */
uint64_t oled_entry_place(const OledEntry *entry);
/* The same, but OLED_NOWHERE for an entry that concerns no screen. */
uint64_t oled_display_place(const OledEntry *entry);
/* What tells the state of one model from another's. One model may hold a whole bus. */
uint64_t oled_model_place(uint64_t place, const OledProtocol *protocol);
bool oled_is_broadcast(const OledProtocol *protocol, uint32_t device);

typedef struct OledModels OledModels;

OledModels *oled_models_new(void);
void oled_models_free(OledModels *models);
/* The state for a display, which is made if need be. NULL beyond OLED_MAX_MODELS. */
void *oled_models_state(OledModels *models, const OledProtocol *protocol, uint64_t place);
