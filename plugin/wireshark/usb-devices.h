/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the first pass has learnt of each USB device: whether it may be a serial adapter, and which
 * of its endpoints make a port. */
#pragma once

#include "usb-ftdi.h"
#include "usb-requests.h"

#define USB_ENDPOINTS 16

typedef struct UsbPort {
    OledLink *link; /* NULL until it has bytes */
    unsigned number;
    uint8_t endpoints[2]; /* by OledDir; 0 for none */
    int interface;        /* -1 without descriptors */
    FtdiState ftdi;
    uint8_t hosts_lines; /* as last given out */
    uint32_t baffling;   /* bytes that have looked like no protocol */
    bool abandoned;
} UsbPort;

typedef enum { USB_FRAMING_UNKNOWN, USB_FRAMING_BARE, USB_FRAMING_FTDI } UsbFraming;

typedef struct {
    unsigned bus, address;
    uint32_t id; /* vendor and product; 0 if unknown */
    UsbFraming framing;
    bool foreign; /* it has shown itself to be something else */
    bool named;   /* by Decode As, or by a protocol's own ids */
    bool no_line; /* it is the protocol's own, and no adapter */
    UsbSettings *settings;
    UsbPort *ports[2][USB_ENDPOINTS]; /* by OledDir and endpoint */
    unsigned port_count;
    UsbPort *last_written; /* if the last transfer was from the host */
} UsbDevice;

void usb_devices_register(void);
/* Whether the packet is a transfer's submission, and not its completion. */
bool usb_is_submission(const packet_info *pinfo);
/* Which way the data in `tvb` went. */
OledDir usb_direction(tvbuff_t *tvb, const packet_info *pinfo);
/* The vendor and the product; 0 if they are unknown. */
uint32_t usb_id_of(const usb_conv_info_t *info);
/* NULL if the packet has no USB addresses. `info` may be NULL. */
UsbDevice *usb_device_of(const packet_info *pinfo, const usb_conv_info_t *info);
UsbPort *usb_port_of(UsbDevice *device, OledDir dir, const packet_info *pinfo,
                     const usb_conv_info_t *info);
/* NULL if the capture does not show how the port was set up. */
const UsbPortSettings *usb_port_settings(const UsbDevice *device, const UsbPort *port);
