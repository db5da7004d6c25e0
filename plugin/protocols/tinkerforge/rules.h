/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a Tinkerforge decoder remembers, and the rules its packets are held to. */
#pragma once

#include "core/text.h"
#include "framing/exchange.h"
#include "protocols/tinkerforge/tinkerforge.h"

typedef struct {
    /* Which framing the stream has turned out to use. */
    bool bare, modbus;
    /* The Modbus exchange under way. */
    uint8_t address, sequence, last_dir;
    int crcs[2]; /* of each side's last frame with data; -1 for none */

    /* By sequence number, the last request that wanted a reply and has had none. Framing looks here
     * and not at the pending requests, which time has a say in. */
    struct {
        const OledSpec *spec;
        uint32_t index;
        uint8_t header[TF_HEADER_SIZE];
    } asked[16];

    bool has_nonce;
    uint8_t nonce[TF_NONCE_SIZE];
} TinkerforgeState;

enum {
    TF_FAULT_LENGTH,
    TF_FAULT_HEADER,
    TF_FAULT_CRC,
    TF_FAULT_REPEAT,
    TF_FAULT_GUESS,
    TF_FAULT_AUTHENTICATION,
    TF_FAULT_COUNT,
};

extern const OledFault tinkerforge_faults[TF_FAULT_COUNT];
extern const OledField *const tinkerforge_derived[];

/* The function of the request that this packet could answer, or NULL. */
const OledSpec *tinkerforge_asked(const TinkerforgeState *state, const uint8_t *packet);
void tinkerforge_pair(OledExchange *exchange, OledMessage *message);
void tinkerforge_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request);

static inline uint16_t tinkerforge_stated_crc(const OledMessage *message)
{
    return (uint16_t)(message->data[message->len - 2] | message->data[message->len - 1] << 8);
}

/* framer.c */

OledMatch tinkerforge_frame(const OledSituation *situation, OledMessage *message);
int tinkerforge_evidence(const OledMessage *message);
