/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "usb-devices.h"

#include <wiretap/wtap.h>

#define FTDI_VENDOR 0x0403
#define DARWIN_AT_ENDPOINT 30

static wmem_map_t *devices;

void usb_devices_register(void)
{
    devices =
        wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_direct_hash, g_direct_equal);
}

bool usb_is_submission(const packet_info *pinfo)
{
    return ((const usb_address_t *)pinfo->src.data)->device == UINT32_MAX;
}

/* macOS puts the data of both directions in the completion. */
OledDir usb_direction(tvbuff_t *tvb, const packet_info *pinfo)
{
    if (pinfo->rec->rec_header.packet_header.pkt_encap != WTAP_ENCAP_USB_DARWIN)
        return usb_is_submission(pinfo) ? OLED_HOST : OLED_DISPLAY;
    uint8_t endpoint;
    tvb_memcpy(tvb_get_ds_tvb(tvb), &endpoint, DARWIN_AT_ENDPOINT, 1);
    return endpoint & USB_TO_HOST ? OLED_DISPLAY : OLED_HOST;
}

static const usb_address_t *address_of(const packet_info *pinfo)
{
    return usb_is_submission(pinfo) ? pinfo->dst.data : pinfo->src.data;
}

uint32_t usb_id_of(const usb_conv_info_t *info)
{
    return info && info->deviceVendor != DEV_VENDOR_UNKNOWN
               ? (uint32_t)info->deviceVendor << 16 | (info->deviceProduct & 0xFFFF)
               : 0;
}

UsbDevice *usb_device_of(const packet_info *pinfo, const usb_conv_info_t *info)
{
    if (pinfo->src.len != (int)USB_ADDR_LEN || pinfo->dst.len != (int)USB_ADDR_LEN)
        return NULL;
    unsigned bus = GUINT16_FROM_LE(address_of(pinfo)->bus_id);
    unsigned place = GUINT32_FROM_LE(address_of(pinfo)->device) & 0xFFFF;
    uint32_t id = usb_id_of(info);
    void *key = GUINT_TO_POINTER(bus << 16 | place);
    UsbDevice *device = wmem_map_lookup(devices, key);
    if (!device || (id && device->id && id != device->id)) { /* an address is used again */
        device = wmem_new(wmem_file_scope(), UsbDevice);
        *device = (UsbDevice){bus, .address = place};
        wmem_map_insert(devices, key, device);
    }
    device->id = id ? id : device->id;
    if (id >> 16 == FTDI_VENDOR && info->interfaceClass != IF_CLASS_CDC_DATA)
        device->framing = USB_FRAMING_FTDI;
    return device;
}

static bool lacks(const UsbPort *port, OledDir dir)
{
    return port && !port->endpoints[dir];
}

/* Without descriptors, a port's two endpoints have the same number, or neighbouring ones, or the
 * one answers the other. An FTDI's are 1 and 2, 3 and 4, and so on. */
static UsbPort *partner_of(const UsbDevice *device, OledDir dir, unsigned endpoint, int interface)
{
    UsbPort *const *others = device->ports[!dir];
    for (unsigned i = 0; interface >= 0 && i < USB_ENDPOINTS; i++)
        if (lacks(others[i], dir) && others[i]->interface == interface)
            return others[i];
    if (interface >= 0)
        return NULL;
    UsbPort *below = others[(endpoint - 1) % USB_ENDPOINTS];
    UsbPort *above = others[(endpoint + 1) % USB_ENDPOINTS];
    if (device->framing == USB_FRAMING_FTDI)
        return dir == OLED_HOST ? below : above;
    if (others[endpoint])
        return others[endpoint];
    if (dir == OLED_DISPLAY && lacks(device->last_written, dir))
        return device->last_written;
    if (lacks(below, dir))
        return below;
    return lacks(above, dir) ? above : NULL;
}

UsbPort *usb_port_of(UsbDevice *device, OledDir dir, const packet_info *pinfo,
                     const usb_conv_info_t *info)
{
    unsigned endpoint = GUINT32_FROM_LE(address_of(pinfo)->endpoint) % USB_ENDPOINTS;
    int interface = info && info->interfaceClass != IF_CLASS_UNKNOWN ? info->interfaceNum : -1;
    UsbPort *port = device->ports[dir][endpoint];
    if (!port)
        port = partner_of(device, dir, endpoint, interface);
    if (!port) {
        port = wmem_new(wmem_file_scope(), UsbPort);
        *port = (UsbPort){.number = device->port_count++, .interface = interface};
    }
    if (port->endpoints[dir] && port->endpoints[dir] != endpoint) /* a better partner has come */
        device->ports[dir][port->endpoints[dir]] = NULL;
    port->endpoints[dir] = (uint8_t)endpoint;
    device->last_written = dir == OLED_HOST ? port : NULL;
    return device->ports[dir][endpoint] = port;
}

const UsbPortSettings *usb_port_settings(const UsbDevice *device, const UsbPort *port)
{
    const UsbSettings *settings = device->settings;
    if (!settings)
        return NULL;
    if (device->framing == USB_FRAMING_FTDI)
        return &settings
                    ->ftdi[(MAX(port->endpoints[OLED_HOST], port->endpoints[OLED_DISPLAY]) - 1U) /
                           2 % USB_MAX_PORTS];
    /* CDC's requests go to the interface before the data's. */
    for (int i = port->interface; i >= MAX(port->interface - 1, 0); i--)
        if (i < USB_MAX_PORTS && settings->interfaces[i].line.baud)
            return &settings->interfaces[i];
    const UsbPortSettings *only = NULL;
    unsigned count = 0;
    for (int i = 0; i < USB_MAX_PORTS; i++) {
        only = settings->interfaces[i].line.baud ? &settings->interfaces[i] : only;
        count += settings->interfaces[i].line.baud != 0;
    }
    return count == 1 && device->port_count == 1 && port->interface < 2 ? only : NULL;
}
