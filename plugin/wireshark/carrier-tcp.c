/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP and WebSocket. Wireshark's TCP dissector puts the segments in order and drops repeats; here
 * they only join the link's byte stream, and a jump in the sequence numbers is a gap. */
#include "packet-oled.h"

static bool is_from_client(const packet_info *pinfo, const conversation_t *conversation)
{
    if (pinfo->srcport != pinfo->destport &&
        (pinfo->match_uint == pinfo->destport || pinfo->match_uint == pinfo->srcport))
        return pinfo->match_uint == pinfo->destport;
    return pinfo->srcport == conversation_key_port1(conversation->key_ptr) &&
           addresses_equal(&pinfo->src, conversation_key_addr1(conversation->key_ptr));
}

static void append_end(GString *label, packet_info *pinfo, bool source)
{
    const address *host = source ? &pinfo->src : &pinfo->dst;
    g_string_append_printf(label, host->type == AT_IPv6 ? "[%s]:%u" : "%s:%u",
                           address_to_str(pinfo->pool, host),
                           source ? pinfo->srcport : pinfo->destport);
}

typedef struct {
    OledLink *link;
    uint8_t flags;
} Connection;

static Connection *add_connection(packet_info *pinfo, conversation_t *conversation,
                                  bool from_client, const OledProtocol *protocol)
{
    OledRecord record = {0};
    g_autoptr(GString) label = g_string_new(NULL);
    append_end(label, pinfo, from_client);
    g_string_append(label, " to ");
    append_end(label, pinfo, !from_client);
    g_strlcpy(record.channel.label, label->str, OLED_LABEL_SIZE);

    if (!protocol)
        protocol = oled_choose_protocol("");
    /* Any other protocol comes from a serial device server, and is a serial line still. */
    if (protocol && protocol->tcp_port)
        record.flags |= OLED_RECORD_NETWORK;
    /* TCP's record of a direction's window is all ones until it has seen a segment there. */
    const struct tcp_analysis *tcp =
        conversation_get_proto_data(conversation, proto_get_id_by_filter_name("tcp"));
    if (tcp && tcp->flow1.window != UINT32_MAX && tcp->flow2.window != UINT32_MAX)
        record.flags |= OLED_RECORD_BOTH_WIRES;

    Connection *connection = wmem_new(wmem_file_scope(), Connection);
    *connection = (Connection){oled_ledger_add(&record, protocol, false), record.flags};
    conversation_add_proto_data(conversation, proto_oled, connection);
    return connection;
}

static int32_t follow_sequence(OledLink *link, OledDir dir, uint32_t seq, uint32_t len)
{
    int32_t shift = link->has_seq[dir] ? (int32_t)(seq - link->next_seq[dir]) : 0;
    if (shift + (int64_t)len > 0)
        link->next_seq[dir] = seq + len;
    link->has_seq[dir] = true;
    return MAX(shift, -INT32_MAX);
}

int oled_dissect_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const struct tcpinfo *segment, const OledProtocol *protocol)
{
    if (pinfo->flags.in_error_pkt) /* quoted by ICMP */
        return 0;
    conversation_t *conversation = find_or_create_conversation(pinfo);
    bool from_client = is_from_client(pinfo, conversation);
    Connection *connection = conversation_get_proto_data(conversation, proto_oled);
    if (!connection)
        connection = add_connection(pinfo, conversation, from_client, protocol);

    OledDelivery delivery = {
        .link = connection->link,
        .record = {.dir = from_client ? OLED_HOST : OLED_DISPLAY, .flags = connection->flags},
    };
    if (segment && !PINFO_FD_VISITED(pinfo))
        delivery.shift = follow_sequence(delivery.link, delivery.record.dir, segment->seq,
                                         tvb_reported_length(tvb));
    return oled_dissect(tvb, pinfo, tree, &delivery) ? (int)tvb_captured_length(tvb) : 0;
}
