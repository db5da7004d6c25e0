/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The dissector `oled`, and one for each protocol: the doors through which Decode As and the user
 * DLT table deliver bare bytes. RTAC Serial and user DLTs are handled here. */
#include "carrier-serial.h"

#include "carrier-tcp.h"
#include "carrier-usb.h"
#include "packet-oled.h"
#include "preferences.h"

#include "core/rtac.h"

#include <wiretap/wtap.h>

static dissector_handle_t handles[OLED_MAX_PROTOCOLS + 1];
static dissector_handle_t websocket_handles[OLED_MAX_PROTOCOLS];

/* rtacser passes no direction on, but its header is in the data source. TX is the host. */
static void read_rtac_header(tvbuff_t *tvb, OledDelivery *delivery)
{
    OledRecord *record = &delivery->record;
    uint8_t event = tvb_get_uint8(tvb_get_ds_tvb(tvb), RTAC_AT_EVENT);
    if (event == RTAC_TX_START || event == RTAC_TX_END) {
        record->dir = OLED_HOST;
    } else if (event == RTAC_RX_START || event == RTAC_RX_END) {
        record->dir = OLED_DISPLAY;
    } else if (event == RTAC_FRAMING_ERROR || event == RTAC_PARITY_ERROR) {
        record->event = OLED_EVENT_LINE_ERROR;
        record->detail = event == RTAC_FRAMING_ERROR ? OLED_ERROR_FRAMING : OLED_ERROR_PARITY;
    }
}

static int dissect_serial(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                          const OledProtocol *protocol)
{
    const wtap_rec *rec = pinfo->rec;
    OledDelivery delivery = {.record = {.dir = OLED_UNKNOWN}, .addresses = true};
    OledRecord *record = &delivery.record;
    if (rec->rec_type == REC_TYPE_PACKET && (rec->presence_flags & WTAP_HAS_INTERFACE_ID))
        record->channel.number = rec->rec_header.packet_header.interface_id;
    /* No native record has this hint, so the two kinds cannot share a link. */
    record->channel.hint[0] = '\x01';

    if (rec->rec_type == REC_TYPE_PACKET &&
        rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_RTAC_SERIAL)
        read_rtac_header(tvb, &delivery);
    else if (pinfo->p2p_dir == P2P_DIR_SENT || pinfo->p2p_dir == P2P_DIR_RECV) /* pcapng's flags */
        record->dir = pinfo->p2p_dir == P2P_DIR_SENT ? OLED_HOST : OLED_DISPLAY;

    delivery.link = oled_first_pass_find(&record->channel);
    if (!delivery.link)
        delivery.link =
            oled_first_pass_add(record, protocol ? protocol : oled_choose_protocol(""), true);
    return oled_dissect(tvb, pinfo, tree, &delivery) ? (int)tvb_captured_length(tvb) : 0;
}

/* What `data` is depends on the caller, which is the layer before ours. */
static bool called_by(packet_info *pinfo, int protocol)
{
    wmem_list_frame_t *layer = wmem_list_frame_prev(wmem_list_tail(pinfo->layers));
    return layer && GPOINTER_TO_INT(wmem_list_frame_data(layer)) == protocol;
}

static int proto_tcp = -1;
static int proto_telnet = -1;

static int dissect_bytes(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data,
                         void *protocol)
{
    if (pinfo->ptype == PT_TCP)
        return oled_dissect_tcp(tvb, pinfo, tree, called_by(pinfo, proto_tcp) ? data : NULL,
                                protocol, false);
    if (pinfo->ptype == PT_USB && data)
        return oled_dissect_usb(tvb, pinfo, tree, data, protocol);
    return dissect_serial(tvb, pinfo, tree, protocol);
}

static int dissect_websocket(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data,
                             void *protocol)
{
    (void)data;
    return oled_dissect_websocket(tvb, pinfo, tree, protocol);
}

static int dissect_telnet(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return data ? oled_dissect_tcp(tvb, pinfo, tree, data, NULL, true) : 0;
}

void oled_carriers_register(void)
{
    register_cleanup_routine(oled_tcp_forget);
    proto_telnet = proto_register_protocol_in_name_only("OLED Display Traffic over RFC 2217",
                                                        "OLED over RFC 2217", "oled_rfc2217",
                                                        proto_oled, FT_PROTOCOL);
    handles[0] = register_dissector_with_data("oled", dissect_bytes, proto_oled, NULL);
    for (unsigned i = 0; oled_protocols[i]; i++) {
        const OledProtocol *protocol = oled_protocols[i];
        int id = oled_protocol_id(protocol);
        handles[i + 1] =
            register_dissector_with_data(protocol->prefix, dissect_bytes, id, (void *)protocol);
        if (protocol->websocket_name)
            websocket_handles[i] = register_dissector_with_data(
                wmem_strconcat(wmem_epan_scope(), protocol->prefix, ".websocket", NULL),
                dissect_websocket, id, (void *)protocol);
    }
}

void oled_carriers_handoff(void)
{
    static const char *const tables[] = {"rtacser.data", "tcp.port", "usb.device", "usb.product"};
    proto_tcp = proto_get_id_by_filter_name("tcp");
    dissector_add_for_decode_as("tcp.port", create_dissector_handle(dissect_telnet, proto_telnet));
    heur_dissector_add("tcp", oled_guess_tcp, "OLED display over TCP", "oled_tcp", proto_oled,
                       HEURISTIC_ENABLE);
    for (unsigned i = 0; handles[i] && !(i && oled_protocols[i - 1]->bus); i++)
        for (size_t table = 0; table < G_N_ELEMENTS(tables); table++)
            dissector_add_for_decode_as(tables[table], handles[i]);
    for (unsigned i = 0; oled_protocols[i]; i++) {
        const OledProtocol *protocol = oled_protocols[i];
        if (protocol->tcp_port)
            dissector_add_uint("tcp.port", protocol->tcp_port, handles[i + 1]);
        for (const uint32_t *id = protocol->usb_ids; id && *id; id++)
            dissector_add_uint("usb.product", *id, handles[i + 1]);
        if (protocol->websocket_name) {
            dissector_add_uint("ws.port", protocol->websocket_port, websocket_handles[i]);
            dissector_add_string("ws.protocol", protocol->websocket_name, websocket_handles[i]);
        }
    }
}
