/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs a protocol's authentication on the replay's connection. */
#pragma once

#include "oledreplay/device.h"

/* Whether the target is a server that may need a secret. */
bool authentication_applies(const Config *config, const OledProtocol *protocol);
bool authentication_run(Device *device, const OledProtocol *protocol, const char *secret,
                        GError **error);
/* A server that needs a secret may drop requests in silence. This asks it on a second connection.
 */
bool authentication_is_wanted(const Config *config, const OledProtocol *protocol, int signals);
