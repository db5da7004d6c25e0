/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How unlikely it is that chance made a message, in rough bits. */
#pragma once

#include "framing/protocol.h"

#define OLED_OPCODE_BITS 4

int oled_evidence(const OledProtocol *protocol, const OledMessage *message);
/* Negative for skipped bytes and unknown opcodes, and 0 for any other message. */
int oled_junk_evidence(const OledMessage *message);
/* Of its fixed bytes and checksum from an offset on. Negative if a value is out of range. */
int oled_evidence_after(const OledMessage *message, uint32_t offset);

/* The last of a wire's bytes and messages. Zeroed at first. */
typedef struct {
    uint32_t messages[4];
    uint8_t next;
    uint8_t bytes[2];
} OledMemory;

/* Whether a message is more of the same, and so no evidence: it repeats a recent one, or its bytes
 * follow those two before as the pixels of a picture do. Remembers it, or skipped bytes. */
bool oled_is_repetitive(OledMemory *memory, const OledMessage *message);
