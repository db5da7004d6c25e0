/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The control requests with which a host sets up a serial adapter: CDC's, which PL2303 shares, and
 * those of CP210x, CH340 and FTDI. */
#pragma once

#include "core/record.h"

#define USB_MAX_PORTS 16
#define USB_TO_HOST 0x80 /* in an endpoint's address, and in a request's type */

typedef struct {
    uint8_t type, request;
    uint16_t value, index;
    const uint8_t *data;
    size_t len;
    uint32_t id; /* the device's vendor and product; 0 if unknown */
} UsbRequest;

typedef struct {
    OledLine line; /* either half may be 0 */
    uint8_t lines; /* OLED_DTR and OLED_RTS */
} UsbPortSettings;

/* What a device has been told. Zeroed at first. */
typedef struct {
    /* By interface. FTDI's requests look like any vendor's, so they are kept apart, by port. */
    UsbPortSettings interfaces[USB_MAX_PORTS], ftdi[USB_MAX_PORTS];
    bool ftdi_ports; /* its requests have named a second port, or a rate's has named any */
    bool adapter;    /* it has had a request that only an adapter would get */
} UsbSettings;

/* Returns the settings that the request is for, or NULL. *breaks is set if it starts a break. */
const UsbPortSettings *usb_follow_request(UsbSettings *settings, const UsbRequest *request,
                                          bool *breaks);
