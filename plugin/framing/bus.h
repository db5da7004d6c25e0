/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The second source of messages, beside the decoder of serial streams. On I2C and SPI the capture
 * gives the boundaries and there are no replies, so nothing is recovered or paired. */
#pragma once

#include "core/transaction.h"
#include "framing/decoder.h"

typedef struct OledBus OledBus;
typedef bool (*OledWriteSink)(const uint8_t *data, uint32_t len, void *user);

/* What a protocol for a bus provides, in place of a framer and its pairing. */
struct OledBusRules {
    size_t state_size; /* zeroed at first, and found by oled_bus_state() */
    void (*start)(OledBus *bus, const OledContext *context);
    /* These give out their messages by oled_bus_give(). A message to an address that did not
     * acknowledge is flagged OLED_REFUSES, and has a device type if it was meant for a display. */
    void (*hear)(OledBus *bus, const OledTransaction *transaction);
    void (*reset)(OledBus *bus);
    /* The capture ends here, or lacks some traffic. */
    void (*interrupt)(OledBus *bus);

    /* How much some command bytes speak for the protocol: about 2 for each telling command. */
    int (*weigh)(const uint8_t *commands, size_t len);
    /* Whether a display can have this I2C address. */
    bool (*is_display)(uint8_t address);
    /* The display's address that a host may have meant by a wrong one; 0 if there is none. */
    uint8_t (*meant_by)(uint8_t address);

    /* For the replayer. Whether an I2C write is shaped like one to a display. */
    bool (*is_well_formed)(const OledTransaction *write);
    /* Whether only an init has this message. */
    bool (*is_init)(const OledMessage *message);
    /* Gives out I2C writes of at most `longest` bytes that do the same as a write on either bus,
     * until the sink returns false. *mode is zeroed at first, and kept for each display. */
    bool (*to_i2c)(const OledTransaction *write, uint32_t longest, uint8_t *mode,
                   OledWriteSink sink, void *user);
};

/* The list's protocol for buses. */
const OledProtocol *oled_bus_protocol(const OledProtocol *const *protocols);

OledBus *oled_bus_new(OledContext *context, OledSink sink, void *user);
void oled_bus_free(OledBus *bus);
/* Takes any record. Those that do not concern a bus are ignored. */
void oled_bus_feed(OledBus *bus, const OledRecord *record);
void oled_bus_finish(OledBus *bus);

/* For the rules. */
void *oled_bus_state(const OledBus *bus);
/* A message from the host that ends in the present record. `spec` may be NULL. */
OledMessage oled_bus_message(const OledBus *bus, const OledSpec *spec, const uint8_t *data,
                             uint32_t len);
/* Numbers the message, hands it on, and drops its notes. */
void oled_bus_give(OledBus *bus, OledMessage *message);
