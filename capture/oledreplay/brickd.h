/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What replaying to a Brick Daemon needs beyond the tables. */
#pragma once

#include "oledreplay/device.h"

/* A recorded handshake is worthless against a new nonce. */
bool brickd_is_handshake(const OledMessage *message);
/* Whether a host's bytes mean anything over TCP. Of a Modbus line only the packets do, once. */
bool brickd_is_carried(const OledMessage *message, bool modbus);
/* Strips the Modbus frame from a message that owns its bytes. */
void brickd_unwrap(OledMessage *message);
bool brickd_authenticate(Device *device, const char *secret, GError **error);
/* A daemon that wants a secret drops requests without a word. This asks it on a connection of its
 * own, since one that wants none hangs up at the question. */
bool brickd_wants_secret(const Config *config, int signals);
