/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The display on the bench: sends it bytes, and pairs what it says with what it was asked. Key
 * reports, callbacks and echo answer nothing, because the same tables frame them as in Wireshark.
 */
#pragma once

#include "oledreplay/config.h"

typedef struct Device Device;

/* A request whose reply somebody cares about. */
typedef struct {
    Device *device;
    uint32_t index;    /* in the live session */
    int64_t allowed;   /* how long the reply may take */
    OledMessage reply; /* its spec is NULL until it has come */
} Exchange;

/* What the device says of itself is noted in the context. */
Device *device_open(const Config *config, const OledProtocol *protocol, OledContext *context,
                    OledLine line, int signals, GError **error);
/* A device on an I2C bus says nothing, and its owner writes to it. This only waits and records. */
Device *device_open_silent(const Config *config, const OledProtocol *protocol, int signals,
                           GError **error);
void device_record(Device *device, const OledTransaction *transaction);
bool device_close(Device *device, GError **error);

bool device_set_line(Device *device, OledLine recorded, GError **error);
bool device_send(Device *device, const uint8_t *data, size_t len, GError **error);
/* If the last bytes sent completed a request that can get a reply, starts to look out for it. */
Exchange *device_expect(Device *device);
void exchange_free(Exchange *exchange);
/* Sends a whole request and waits for the reply. NULL if none comes. */
Exchange *device_call(Device *device, const uint8_t *data, size_t len, GError **error);

/* Takes in what the device says, until it has said something, a signal has come, `other` is
 * readable, or a time of oled_now(). `other` may be -1. False if the device is lost. */
bool device_listen(Device *device, int64_t deadline, int other, GError **error);
/* When the bytes sent so far will have left the port, or now if that is later. */
int64_t device_sent_by(const Device *device);
/* Why nothing should be sent just now, or NULL. */
const char *device_not_ready(const Device *device);
/* How many messages the device has sent. */
uint64_t device_messages(const Device *device);
bool device_interrupted(const Device *device);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Exchange, exchange_free)
