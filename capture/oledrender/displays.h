/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The screens that a capture addresses. */
#pragma once

#include "history/models.h"

typedef struct {
    char *name;
    uint64_t place; /* what tells it from the others */
    const OledProtocol *protocol;
    const OledChannel *channel;
    uint32_t device;
    uint16_t device_type;
    bool disowned;    /* it has turned out to be of a kind that we cannot draw */
    uint32_t subject; /* the last message that concerns it */
} Display;

typedef struct Displays Displays;

/* `device` is the user's choice, or NULL. */
Displays *displays_new(const char *path, const char *device);
void displays_free(Displays *displays);

/* Show it every entry, then settle which are selected: that can be done again as more come. */
void displays_see(Displays *displays, const OledEntry *entry);
void displays_settle(Displays *displays);
/* Dies, with the reason, if none is selected. */
void displays_check(const Displays *displays, bool any_messages);

unsigned displays_count(const Displays *displays);
const Display *displays_at(const Displays *displays, uint32_t number);
/* The selected display at a place; OLED_NONE if there is none. */
uint32_t displays_find(const Displays *displays, uint64_t place);
/* The only one; or, of several, the one at that place. Else dies with a list. */
uint32_t displays_choose(const Displays *displays, uint64_t hint);

/* Whether the user's choice allows a device. */
bool displays_allow(const Displays *displays, const OledProtocol *protocol, uint32_t device);
/* Whether the entry is addressed to one display, and the user's choice allows that one. */
bool displays_admit(const Displays *displays, const OledEntry *entry);
/* Whether a message can change the screen at a place. */
bool display_is_changed_by(uint64_t place, const OledEntry *entry);
