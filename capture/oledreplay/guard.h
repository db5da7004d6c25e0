/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Frames the outgoing bytes as the device will, and finds what they would do to it. That can differ
 * from how the capture reads: the tail of a message that the capture began in may hold the opcode
 * of a flash command, and so may the start of a loop after a message that the capture ended in. */
#pragma once

#include "oledreplay/candidates.h"

typedef struct Guard Guard;

/* The context says which device has which type. The sink is given each message of the named
 * protocol. */
Guard *guard_new(const Candidates *candidates, OledContext *context, OledSink sink, void *user);
void guard_free(Guard *guard);

void guard_feed(Guard *guard, const uint8_t *data, size_t len, uint32_t frame);
/* Feeds the named protocol's greeting. */
void guard_greet(Guard *guard);
/* Whether a device that has flash is likely to be waiting for the rest of a message. */
bool guard_is_inside_message(const Guard *guard);
/* The device would take whatever came next for the rest of an unfinished command, so this feeds
 * filler until that is whole. Returns how many bytes it had. */
uint32_t guard_finish(Guard *guard);
/* The bytes of unfinished commands, which are all that one pass of a loop leaves to the next. */
GBytes *guard_state(const Guard *guard);

/* How many commands would write flash, and a line for each of the first. */
uint64_t guard_count(const Guard *guard);
const char *guard_list(const Guard *guard);
/* Another protocol than the named one that has such a command; else NULL. */
const OledProtocol *guard_rival(const Guard *guard);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Guard, guard_free)
