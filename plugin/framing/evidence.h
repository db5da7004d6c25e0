/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How unlikely it is that chance made a message, in rough bits. */
#pragma once

#include "framing/protocol.h"

#define OLED_OPCODE_BITS 4

int oled_evidence(const OledProtocol *protocol, const OledMessage *message);
/* Of its fixed bytes and checksum from an offset on. Negative if a value is out of range. */
int oled_evidence_after(const OledMessage *message, uint32_t offset);
/* The same for two messages that begin alike. A repeat is no further evidence. */
uint32_t oled_fingerprint(const OledMessage *message);
