/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The devices of a Tinkerforge stack that are not displays: relays, motors, sensors, Bricks. */
#pragma once

#include "framing/context.h"

/* Whether a request may reach such a device. The daemon and enumeration do not count. */
bool stack_is_for_other(const OledProtocol *protocol, const OledMessage *request);

typedef struct Stack Stack;

Stack *stack_new(void);
void stack_free(Stack *stack);
/* Counts a request of that kind. */
void stack_add(Stack *stack, const OledMessage *request);
/* A line for each device; NULL if there are none. The caller frees it. */
char *stack_describe(const Stack *stack);

/* A context with the same settings, that knows the same devices. */
OledContext *stack_copy_context(OledContext *context);
/* Takes `to` for the same type as `from`, unless its own is known. */
void stack_assume_alike(OledContext *context, uint32_t from, uint32_t to);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Stack, stack_free)
