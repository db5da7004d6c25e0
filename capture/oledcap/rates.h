/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds, in the bytes of a host whose port we cannot see, its commands that change the rate. */
#pragma once

#include "framing/context.h"

typedef struct Rates Rates;

/* NULL if the protocol, which may be NULL, has no change that a listener can follow. */
Rates *rates_new(const OledProtocol *protocol, const OledContext *settings);
void rates_free(Rates *rates);
/* Returns the rate that these bytes ask for, or 0. */
uint32_t rates_hear(Rates *rates, OledDir wire, const uint8_t *data, size_t len);
