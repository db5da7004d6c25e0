/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The list of protocols. */
#pragma once

#include "framing/context.h"

/* Ended by NULL. */
extern const OledProtocol *const oled_protocols[];

/* NULL if there is none of that name. */
const OledProtocol *oled_protocol_find(const char *name);
unsigned oled_protocol_index(const OledProtocol *protocol);
/* "drpc100, oledicd, ...". The caller frees it. */
char *oled_protocol_names(void);
/* A context for the whole list, with nothing set. */
OledContext *oled_default_context(void);
