/* SPDX-License-Identifier: GPL-2.0-or-later */
/* USB serial adapters. CDC-ACM, CH340, CP210x and PL2303 carry the line's bytes bare in their bulk
 * transfers; FTDI starts every IN packet with two status bytes. */
#include "carrier-usb.h"

#include "packet-oled.h"
#include "preferences.h"

/* A device that has not shown a protocol within this many bytes is left alone for good. */
#define PATIENCE 131072

#define FTDI_VENDOR 0x0403
#define FTDI_STATUS 2
#define FTDI_FULL_SPEED 0x01 /* in the first status byte: packets of 64 bytes */
#define FTDI_HIGH_SPEED 0x02 /* of 512 */
#define FTDI_IDLE 0x60       /* in the second: nothing left to transmit */

typedef enum { FRAMING_UNKNOWN, FRAMING_BARE, FRAMING_FTDI } Framing;

typedef struct {
    OledLink *link;
    Framing framing;
    uint32_t abandoned_at; /* the frame from which it is left alone; 0 if it is not */
} Port;

static wmem_map_t *ports;
static int proto_ftdi = -1;
static dissector_handle_t builtin_ftdi;

static bool is_from_host(const packet_info *pinfo)
{
    return ((const usb_address_t *)pinfo->src.data)->device == UINT32_MAX;
}

static const usb_address_t *device_of(const packet_info *pinfo)
{
    return is_from_host(pinfo) ? pinfo->dst.data : pinfo->src.data;
}

static Port *find_port(packet_info *pinfo, const usb_transfer *transfer, bool tentative,
                       const OledProtocol *protocol)
{
    const usb_conv_info_t *info = USB_CONVERSATION(transfer);
    const usb_address_t *device = device_of(pinfo);
    bool ftdi = info && info->deviceVendor == FTDI_VENDOR;
    unsigned number = info && info->interfaceClass != IF_CLASS_UNKNOWN ? info->interfaceNum : 0;
    if (ftdi) /* Port A has endpoints 1 and 2, port B 3 and 4, and so on. */
        number = ((GUINT32_FROM_LE(device->endpoint) & 0x0F) + 1) / 2 - 1;
    unsigned bus = GUINT16_FROM_LE(device->bus_id);
    unsigned place = GUINT32_FROM_LE(device->device) & 0xFF;
    void *key = GUINT_TO_POINTER(bus << 16 | place << 8 | (number & 0xFF));

    Port *port = wmem_map_lookup(ports, key);
    if (port)
        return port;
    OledRecord record = {.flags = OLED_RECORD_BOTH_WIRES | (tentative ? OLED_RECORD_DOUBTFUL : 0)};
    g_snprintf(record.channel.label, OLED_LABEL_SIZE, "USB %u.%u port %u", bus, place,
               number & 0xFF);
    port = wmem_new0(wmem_file_scope(), Port);
    port->link = oled_first_pass_add(&record, protocol, false);
    if (info && info->deviceVendor != DEV_VENDOR_UNKNOWN)
        port->framing = ftdi ? FRAMING_FTDI : FRAMING_BARE;
    wmem_map_insert(ports, key, port);
    return port;
}

/* Without descriptors the first IN transfer decides. No display's first bytes look like this. */
static Framing guess_framing(tvbuff_t *tvb)
{
    if (tvb_captured_length(tvb) < FTDI_STATUS)
        return FRAMING_BARE;
    unsigned speed = tvb_get_uint8(tvb, 0) & 0x0F;
    bool status = (speed == FTDI_FULL_SPEED || speed == FTDI_HIGH_SPEED) &&
                  !(tvb_get_uint8(tvb, 1) & ~FTDI_IDLE);
    return status ? FRAMING_FTDI : FRAMING_BARE;
}

/* NULL if the transfer is only status. */
static tvbuff_t *strip_status(tvbuff_t *tvb, packet_info *pinfo)
{
    int len = (int)tvb_captured_length(tvb);
    if (len <= FTDI_STATUS)
        return NULL;
    int packet = tvb_get_uint8(tvb, 0) & FTDI_HIGH_SPEED ? 512 : 64;
    if (len <= packet)
        return tvb_new_subset_remaining(tvb, FTDI_STATUS);
    uint8_t *bytes = wmem_alloc(pinfo->pool, (size_t)len);
    int size = 0;
    for (int at = FTDI_STATUS; at < len; at += packet) {
        int step = MIN(packet - FTDI_STATUS, len - at);
        tvb_memcpy(tvb, bytes + size, at, (size_t)step);
        size += step;
    }
    int missing = (int)tvb_reported_length(tvb) - len;
    tvbuff_t *joined = tvb_new_child_real_data(tvb, bytes, (unsigned)size, size + missing);
    add_new_data_source(pinfo, joined, "Serial bytes");
    return joined;
}

static bool deliver(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                    const usb_transfer *transfer, bool tentative, const OledProtocol *protocol)
{
    if (transfer->transfer_type != URB_BULK || pinfo->src.len != (int)USB_ADDR_LEN ||
        pinfo->dst.len != (int)USB_ADDR_LEN || tvb_reported_length(tvb) == 0)
        return false;
    Port *port = find_port(pinfo, transfer, tentative, protocol);
    OledLink *link = port->link;
    if (!PINFO_FD_VISITED(pinfo) && tentative && !port->abandoned_at && link->bytes > PATIENCE &&
        !oled_autodecoder_protocol(link->channel->autodecoder))
        port->abandoned_at = pinfo->num;
    if (port->abandoned_at && pinfo->num >= port->abandoned_at)
        return false;

    bool from_host = is_from_host(pinfo);
    if (!from_host && port->framing == FRAMING_UNKNOWN)
        port->framing = guess_framing(tvb);
    if (!from_host && port->framing == FRAMING_FTDI)
        tvb = strip_status(tvb, pinfo);
    OledDelivery delivery = {
        .link = link,
        .record = {.dir = from_host ? OLED_HOST : OLED_DISPLAY,
                   .flags = OLED_RECORD_BOTH_WIRES | (tentative ? OLED_RECORD_DOUBTFUL : 0)},
        .tentative = tentative,
    };
    return tvb && oled_dissect(tvb, pinfo, tree, &delivery);
}

int oled_dissect_usb(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const usb_transfer *transfer, const OledProtocol *protocol)
{
    bool shown =
        deliver(tvb, pinfo, tree, transfer, false, protocol ? protocol : oled_choose_protocol(""));
    return shown ? (int)tvb_captured_length(tvb) : 0;
}

/* Whether the descriptors, if the capture has them, allow for a serial adapter. */
static bool may_be_serial(const usb_conv_info_t *info, bool *certain)
{
    static const uint16_t vendors[] = {FTDI_VENDOR, 0x1A86 /* WCH */, 0x10C4 /* Silicon Labs */,
                                       0x067B /* Prolific */};
    *certain = false;
    if (!info)
        return true;
    if (info->interfaceClass == IF_CLASS_CDC_DATA)
        return true;
    if (info->interfaceClass != IF_CLASS_UNKNOWN &&
        info->interfaceClass != IF_CLASS_VENDOR_SPECIFIC)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(vendors); i++)
        *certain |= info->deviceVendor == vendors[i];
    return *certain ||
           (info->deviceVendor == DEV_VENDOR_UNKNOWN && info->interfaceClass == IF_CLASS_UNKNOWN);
}

/* The preference names the protocol of a known adapter, but never claims an unknown device. */
static ws_bool detect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const usb_transfer *transfer = data;
    bool adapter;
    return transfer && may_be_serial(USB_CONVERSATION(transfer), &adapter) &&
           deliver(tvb, pinfo, tree, transfer, true, adapter ? oled_choose_protocol("") : NULL);
}

/* ftdi-ft claims its devices before any heuristic and has no hook for UART bytes, so we stand in
 * front of it. */
static int dissect_ftdi(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    int len = call_dissector_only(builtin_ftdi, tvb, pinfo, tree, data);
    const heur_dtbl_entry_t *heuristic = find_heur_dissector_by_unique_short_name("oled_usb");
    if (len && heuristic->enabled && proto_is_protocol_enabled(find_protocol_by_id(proto_oled)))
        detect(tvb, pinfo, tree, data);
    return len;
}

void oled_usb_register(void)
{
    ports =
        wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_direct_hash, g_direct_equal);
    /* In name only, it adds no layer and is enabled whenever ftdi-ft is. */
    int parent = proto_get_id_by_filter_name("ftdi-ft");
    if (parent >= 0)
        proto_ftdi = proto_register_protocol_in_name_only("FTDI FT USB with OLED detection",
                                                          "FTDI FT and OLED", "oled_ftdi", parent,
                                                          FT_PROTOCOL);
}

void oled_usb_handoff(void)
{
    /* FT232R and FT232B, FT2232, FT4232H, FT232H, FT-X */
    static const uint16_t products[] = {0x6001, 0x6010, 0x6011, 0x6014, 0x6015};
    heur_dissector_add("usb.bulk", detect, "OLED displays on USB serial adapters", "oled_usb",
                       proto_oled, HEURISTIC_ENABLE);
    builtin_ftdi = dissector_get_uint_handle(find_dissector_table("usb.product"),
                                             FTDI_VENDOR << 16 | products[0]);
    if (!builtin_ftdi || proto_ftdi < 0)
        return;
    dissector_handle_t ftdi_handle = create_dissector_handle(dissect_ftdi, proto_ftdi);
    for (size_t i = 0; i < G_N_ELEMENTS(products); i++)
        dissector_add_uint("usb.product", FTDI_VENDOR << 16 | products[i], ftdi_handle);
}
