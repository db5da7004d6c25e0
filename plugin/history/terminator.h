/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells a text that has run on into the next command, since it had no terminator. The device, and
 * so the decoder, reads that as one long text. */
#pragma once

#include "framing/protocol.h"

/* A sentence that says so, or NULL. The caller frees it. Any text may happen to end like the start
 * of a command, so that counts only if the messages after it are `garbled`. */
char *oled_find_missing_terminator(const OledProtocol *protocol, const OledMessage *message,
                                   bool garbled);
