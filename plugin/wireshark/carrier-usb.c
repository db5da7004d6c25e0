/* SPDX-License-Identifier: GPL-2.0-or-later */
/* USB serial adapters, and devices that speak a protocol over USB itself. The line's bytes are in
 * the bulk transfers, and its settings in control requests. */
#include "carrier-usb.h"

#include "preferences.h"
#include "taps.h"
#include "usb-devices.h"

#include <wiretap/wtap.h>

/* A port is left alone for good if it shows no protocol within this many bytes; and one that need
 * not be an adapter's, once this many have looked like none at all. */
#define PATIENCE 131072
#define SHORT_PATIENCE 4096
#define SECTOR 512
#define SETUP_REST 7 /* the bytes of a request that a dissector is given before its data */
#define USBMON_AT_LENGTH 32
#define USBPCAP_AT_LENGTH 23

typedef enum { NO_ADAPTER, FTDI_AT_BEST, PERHAPS_ADAPTER, ADAPTER } Prospect;

static int proto_ftdi = -1;
static int proto_usbll = -1;
static dissector_handle_t builtin_ftdi;

/* A hardware sniffer's packets repeat what a device has refused, and lack the endpoints' kinds. */
static bool is_sniffed(const packet_info *pinfo)
{
    return proto_usbll >= 0 && wmem_list_find(pinfo->layers, GINT_TO_POINTER(proto_usbll));
}

/* usbmon and USBPcap cut transfers short without marking the packet as cut. */
static unsigned whole_length(tvbuff_t *tvb, const packet_info *pinfo)
{
    int encapsulation = pinfo->rec->rec_header.packet_header.pkt_encap;
    tvbuff_t *frame = tvb_get_ds_tvb(tvb);
    uint32_t len = 0;
    if (encapsulation == WTAP_ENCAP_USB_LINUX || encapsulation == WTAP_ENCAP_USB_LINUX_MMAPPED)
        tvb_memcpy(frame, &len, USBMON_AT_LENGTH, sizeof len);
    else if (encapsulation == WTAP_ENCAP_USBPCAP)
        len = tvb_get_letohl(frame, USBPCAP_AT_LENGTH);
    return MAX(len, tvb_reported_length(tvb));
}

static bool is_class(const usb_conv_info_t *info, unsigned class)
{
    return (info ? info->interfaceClass : IF_CLASS_UNKNOWN) == class;
}

static bool has_bare_vendor(const UsbDevice *device)
{
    unsigned vendor = device->id >> 16;
    return vendor == 0x1A86 /* WCH */ || vendor == 0x10C4 /* Silicon Labs */ ||
           vendor == 0x067B /* Prolific */;
}

static Prospect prospect_of(const UsbDevice *device, const usb_conv_info_t *info)
{
    if (is_class(info, IF_CLASS_CDC_DATA)) /* a network adapter's class too */
        return device->settings && device->settings->adapter ? ADAPTER : PERHAPS_ADAPTER;
    if (device->framing == USB_FRAMING_FTDI || has_bare_vendor(device) ||
        (device->settings && device->settings->adapter))
        return ADAPTER;
    if (is_class(info, IF_CLASS_UNKNOWN))
        return PERHAPS_ADAPTER;
    return device->framing == USB_FRAMING_UNKNOWN ? FTDI_AT_BEST : NO_ADAPTER;
}

/* The wrappers of mass storage, and the commands of USB Attached SCSI. */
static bool is_disks(tvbuff_t *tvb, unsigned len)
{
    const uint8_t *data = tvb_captured_length(tvb) >= 13 ? tvb_get_ptr(tvb, 0, 13) : NULL;
    return data && ((len == 31 && memcmp(data, "USBC", 4) == 0) ||
                    (len == 13 && memcmp(data, "USBS", 4) == 0) ||
                    (len == 32 && memcmp(data, "\1\0\0", 3) == 0 &&
                     memcmp(data + 4, "\0\0\0\0\0\0\0\0\0", 9) == 0));
}

/* Detection is slow beside the rest of Wireshark, and a file's contents can look like anything. */
static bool is_hopeless(UsbPort *port, Prospect prospect, unsigned len)
{
    const OledAutodecoder *autodecoder = port->link ? port->link->channel->autodecoder : NULL;
    if (autodecoder && oled_autodecoder_protocol(autodecoder))
        return false;
    if (prospect == ADAPTER)
        return port->link && port->link->bytes > PATIENCE && !oled_export_is_wanted();
    if (autodecoder && oled_autodecoder_has_lead(autodecoder))
        return port->link->bytes > PATIENCE;
    port->baffling += MIN(len, PATIENCE);
    return port->baffling > SHORT_PATIENCE || len % SECTOR == 0;
}

static OledStep step_on(const UsbDevice *device, const UsbPort *port, OledDir dir)
{
    const UsbPortSettings *settings = usb_port_settings(device, port);
    OledStep step = {port->link, .dir = dir, .flags = OLED_RECORD_BOTH_WIRES,
                     .tentative = !device->named};
    if (settings && settings->line.baud)
        step.line = oled_line_overlay((OledLine){0, 8, 'N', 1}, settings->line);
    if (!device->named)
        step.flags |= OLED_RECORD_DOUBTFUL;
    if (device->no_line)
        step.flags |= OLED_RECORD_NETWORK;
    return step;
}

static void open_link(const UsbDevice *device, UsbPort *port, const OledProtocol *protocol)
{
    OledRecord record = {.flags = step_on(device, port, OLED_HOST).flags};
    g_snprintf(record.channel.label, OLED_LABEL_SIZE, "USB %u.%u port %u", device->bus,
               device->address, port->interface >= 0 ? (unsigned)port->interface : port->number);
    port->link = oled_first_pass_add(&record, protocol, false);
}

static void tell_hosts_lines(const UsbDevice *device, UsbPort *port, OledSteps *steps)
{
    const UsbPortSettings *settings = usb_port_settings(device, port);
    if (!settings || settings->lines == port->hosts_lines)
        return;
    OledStep like = steps->next;
    port->hosts_lines = settings->lines;
    steps->next.dir = OLED_HOST;
    steps->next.silent = true;
    oled_steps_event(steps, OLED_EVENT_MODEM, port->hosts_lines | port->ftdi.lines);
    steps->next = like;
}

/* The preference names the protocol of a known adapter, but never claims an unknown device. */
static void follow_transfer(tvbuff_t *tvb, packet_info *pinfo, const usb_conv_info_t *info,
                            UsbDevice *device, const OledProtocol *protocol)
{
    OledDir dir = usb_direction(tvb, pinfo);
    unsigned len = whole_length(tvb, pinfo);
    if (dir == OLED_DISPLAY && device->framing == USB_FRAMING_UNKNOWN) {
        bool bare = has_bare_vendor(device) || is_class(info, IF_CLASS_CDC_DATA) ||
                    device->no_line || (device->settings && device->settings->adapter);
        device->framing = !bare && ftdi_has_status(tvb) ? USB_FRAMING_FTDI : USB_FRAMING_BARE;
    }
    Prospect prospect = device->named ? ADAPTER : prospect_of(device, info);
    device->foreign |= prospect == NO_ADAPTER || (prospect != ADAPTER && is_disks(tvb, len));
    if (device->foreign && prospect != ADAPTER)
        return;
    UsbPort *port = usb_port_of(device, dir, pinfo, info);
    if (!device->named && (port->abandoned || (port->abandoned = is_hopeless(port, prospect, len))))
        return;
    if (!port->link)
        open_link(device, port,
                  protocol || prospect != ADAPTER ? protocol : oled_choose_protocol(""));

    OledSteps steps = oled_steps_begin(tvb, pinfo, step_on(device, port, dir));
    steps.next.flags |= prospect == ADAPTER && !device->named ? OLED_RECORD_ADAPTER : 0;
    steps.next.silent = prospect == FTDI_AT_BEST;
    tell_hosts_lines(device, port, &steps);
    if (dir == OLED_DISPLAY && device->framing == USB_FRAMING_FTDI) {
        ftdi_read(&port->ftdi, port->hosts_lines, len, &steps);
    } else {
        oled_steps_bytes(&steps, 0, tvb_captured_length(tvb));
        if (len > tvb_captured_length(tvb))
            oled_steps_lost(&steps, OLED_LOST_IN_CAPTURE, len - tvb_captured_length(tvb));
    }
    oled_steps_end(&steps);
}

static UsbDevice *device_of_bulk(tvbuff_t *tvb, const packet_info *pinfo,
                                 const usb_transfer *transfer)
{
    bool bulk = transfer && transfer->transfer_type == URB_BULK && tvb_reported_length(tvb) > 0;
    return bulk ? usb_device_of(pinfo, USB_CONVERSATION(transfer)) : NULL;
}

int oled_dissect_usb(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const usb_transfer *transfer, const OledProtocol *protocol)
{
    UsbDevice *device = device_of_bulk(tvb, pinfo, transfer);
    if (!device || is_sniffed(pinfo))
        return 0;
    device->named = true;
    device->no_line = oled_has_usb_id(protocol, device->id);
    if (!PINFO_FD_VISITED(pinfo))
        follow_transfer(tvb, pinfo, USB_CONVERSATION(transfer), device, protocol);
    return oled_steps_dissect(tvb, pinfo, tree) ? (int)MAX(tvb_captured_length(tvb), 1) : 0;
}

static ws_bool detect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const usb_transfer *transfer = data;
    const usb_conv_info_t *info = transfer ? USB_CONVERSATION(transfer) : NULL;
    if (!is_class(info, IF_CLASS_UNKNOWN) && !is_class(info, IF_CLASS_VENDOR_SPECIFIC) &&
        !is_class(info, IF_CLASS_CDC_DATA))
        return false;
    UsbDevice *device = device_of_bulk(tvb, pinfo, transfer);
    if (!device || device->named || is_sniffed(pinfo))
        return false;
    if (!PINFO_FD_VISITED(pinfo))
        follow_transfer(tvb, pinfo, info, device, NULL);
    return oled_steps_dissect(tvb, pinfo, tree);
}

static void follow_request(tvbuff_t *tvb, packet_info *pinfo, UsbDevice *device, UsbRequest request)
{
    if (!device->settings)
        device->settings = wmem_new0(wmem_file_scope(), UsbSettings);
    bool breaks;
    const UsbPortSettings *settings = usb_follow_request(device->settings, &request, &breaks);
    for (unsigned i = 0; settings && i < 2 * USB_ENDPOINTS; i++) {
        UsbPort *port = device->ports[i / USB_ENDPOINTS][i % USB_ENDPOINTS];
        if (!port || !port->link || port->abandoned || usb_port_settings(device, port) != settings)
            continue;
        OledSteps steps = oled_steps_begin(tvb, pinfo, step_on(device, port, OLED_HOST));
        steps.next.silent = true;
        tell_hosts_lines(device, port, &steps);
        if (breaks)
            oled_steps_event(&steps, OLED_EVENT_BREAK, 0);
        oled_steps_end(&steps);
        break;
    }
}

/* A submission has the request and then its data. On macOS the data is in the completion. */
static bool read_request(tvbuff_t *tvb, const packet_info *pinfo, const usb_trans_info_t *transfer,
                         UsbRequest *request)
{
    unsigned len = tvb_captured_length(tvb);
    const uint8_t *data = tvb_get_ptr(tvb, 0, (int)len);
    request->type = transfer->setup.requesttype;
    if (usb_is_submission(pinfo) && len >= SETUP_REST) {
        *request = (UsbRequest){request->type,
                                data[0],
                                tvb_get_letohs(tvb, 1),
                                tvb_get_letohs(tvb, 3),
                                data + SETUP_REST,
                                len - SETUP_REST,
                                request->id};
        return true;
    }
    *request = (UsbRequest){request->type,
                            transfer->setup.request,
                            transfer->setup.wValue,
                            transfer->setup.wIndex,
                            data,
                            len,
                            request->id};
    return !usb_is_submission(pinfo) && len && !(request->type & USB_TO_HOST);
}

/* Requests are only watched, and stay with their own dissectors. */
static ws_bool watch_request(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const usb_transfer *transfer = data;
    UsbDevice *device = transfer && transfer->usb_trans_info ? usb_device_of(pinfo, NULL) : NULL;
    if (!device)
        return false;
    const usb_conv_info_t *info = USB_CONVERSATION(transfer);
    UsbRequest request = {.id = device->id ? device->id : usb_id_of(info)};
    if (!PINFO_FD_VISITED(pinfo) && read_request(tvb, pinfo, transfer->usb_trans_info, &request))
        follow_request(tvb, pinfo, device, request);
    oled_steps_dissect(tvb, pinfo, tree);
    return false;
}

/* ftdi-ft claims its devices before any heuristic and has no hook for UART bytes, so we stand in
 * front of it. */
static int dissect_ftdi(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    /* On a transfer that is cut short it would throw, and our turn would never come. */
    int held = (int)tvb_captured_length(tvb);
    bool cut = held < (int)tvb_reported_length(tvb);
    /* It also takes every completion for the device's bytes, which is wrong on macOS. */
    bool misread = ((const usb_transfer *)data)->transfer_type == URB_BULK &&
                   !usb_is_submission(pinfo) && usb_direction(tvb, pinfo) == OLED_HOST;
    int len =
        misread ? held
                : call_dissector_only(builtin_ftdi, cut ? tvb_new_subset_length(tvb, 0, held) : tvb,
                                      pinfo, tree, data);
    if (!len || !proto_is_protocol_enabled(find_protocol_by_id(proto_oled)))
        return len;
    if (((const usb_transfer *)data)->transfer_type == URB_CONTROL)
        watch_request(tvb, pinfo, tree, data);
    else if (find_heur_dissector_by_unique_short_name("oled_usb")->enabled)
        detect(tvb, pinfo, tree, data);
    return len;
}

void oled_usb_register(void)
{
    usb_devices_register();
    /* In name only, it adds no layer and is enabled whenever ftdi-ft is. */
    int parent = proto_get_id_by_filter_name("ftdi-ft");
    if (parent >= 0)
        proto_ftdi = proto_register_protocol_in_name_only("FTDI FT USB with OLED detection",
                                                          "FTDI FT and OLED", "oled_ftdi", parent,
                                                          FT_PROTOCOL);
}

void oled_usb_handoff(void)
{
    /* FT232R and FT232B, FT2232, FT4232H, FT232H and FT-X; and the JTAG adapters that ftdi-ft
     * knows, whose second port is a UART. */
    static const uint32_t ids[] = {0x04036001, 0x04036010, 0x04036011, 0x04036014, 0x04036015,
                                   0x0403CFF8, 0x15BA0003, 0x15BA0004, 0x15BA002A, 0x15BA002B};
    proto_usbll = proto_get_id_by_filter_name("usbll");
    heur_dissector_add("usb.bulk", detect, "OLED displays on USB serial adapters", "oled_usb",
                       proto_oled, HEURISTIC_ENABLE);
    heur_dissector_add("usb.control", watch_request, "The settings of USB serial adapters",
                       "oled_usb_control", proto_oled, HEURISTIC_ENABLE);
    dissector_table_t products = find_dissector_table("usb.product");
    builtin_ftdi = dissector_get_uint_handle(products, ids[0]);
    if (!builtin_ftdi || proto_ftdi < 0)
        return;
    dissector_handle_t ftdi_handle = create_dissector_handle(dissect_ftdi, proto_ftdi);
    for (size_t i = 0; i < G_N_ELEMENTS(ids); i++)
        if (dissector_get_uint_handle(products, ids[i]) == builtin_ftdi)
            dissector_add_uint("usb.product", ids[i], ftdi_handle);
}
