/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP and WebSocket. Wireshark's TCP dissector puts the segments in order and drops repeats; here
 * they only join the link's byte stream, and a jump in the sequence numbers is a gap. */
#include "carrier-tcp.h"

#include "packet-oled.h"
#include "preferences.h"
#include "telnet.h"

#include "framing/evidence.h"

#define PLAUSIBLE_START 80 /* bytes */
#define MAX_GUESSED 65536  /* bytes of a connection that has yet to show a protocol */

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
    /* By OledDir. */
    address addresses[2];
    uint32_t ports[2];
    Telnet *telnet;               /* NULL unless it speaks that */
    uint32_t since, telnet_since; /* frames */
    bool guessed;                 /* nothing but its first bytes speaks for it */
} Connection;

static Connection *latest;

void oled_tcp_forget(void)
{
    latest = NULL;
}

static Connection *add_connection(packet_info *pinfo, conversation_t *conversation,
                                  bool from_client, const OledProtocol *protocol, bool guessed)
{
    OledRecord record = {.flags = guessed ? OLED_RECORD_DOUBTFUL : 0};
    g_autoptr(GString) label = g_string_new(NULL);
    append_end(label, pinfo, from_client);
    g_string_append(label, " to ");
    append_end(label, pinfo, !from_client);
    g_strlcpy(record.channel.label, label->str, OLED_LABEL_SIZE);

    if (!protocol && !guessed)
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
    *connection = (Connection){.link = oled_first_pass_add(&record, protocol, false),
                               .flags = record.flags,
                               .since = pinfo->num,
                               .guessed = guessed};
    copy_address_wmem(wmem_file_scope(), &connection->addresses[!from_client], &pinfo->src);
    copy_address_wmem(wmem_file_scope(), &connection->addresses[from_client], &pinfo->dst);
    connection->ports[!from_client] = pinfo->srcport;
    connection->ports[from_client] = pinfo->destport;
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

/* Looking a conversation up costs as much as decoding its message. A segment between the same ends
 * that starts where the last one stopped needs no look-up. */
static bool continues_latest(const packet_info *pinfo, uint32_t seq, OledDir *dir)
{
    if (!latest)
        return false;
    *dir = pinfo->srcport == latest->ports[OLED_HOST] ? OLED_HOST : OLED_DISPLAY;
    return latest->link->has_seq[*dir] && seq == latest->link->next_seq[*dir] &&
           pinfo->srcport == latest->ports[*dir] && pinfo->destport == latest->ports[!*dir] &&
           addresses_equal(&pinfo->src, &latest->addresses[*dir]) &&
           addresses_equal(&pinfo->dst, &latest->addresses[!*dir]);
}

static Connection *find_connection(packet_info *pinfo, const OledProtocol *protocol, bool direct,
                                   OledDir *dir)
{
    conversation_t *conversation = find_or_create_conversation(pinfo);
    Connection *connection = conversation_get_proto_data(conversation, proto_oled);
    if (!connection) {
        connection = add_connection(pinfo, conversation, is_from_client(pinfo, conversation),
                                    protocol, false);
        if (direct) /* spares TCP its search by port */
            conversation_set_dissector_from_frame_number(
                conversation, pinfo->num, find_dissector(protocol ? protocol->prefix : "oled"));
    }
    bool from_client = pinfo->srcport == connection->ports[OLED_HOST] &&
                       addresses_equal(&pinfo->src, &connection->addresses[OLED_HOST]);
    *dir = from_client ? OLED_HOST : OLED_DISPLAY;
    return connection;
}

static void follow_telnet(tvbuff_t *tvb, packet_info *pinfo, Connection *connection, OledDir dir,
                          int32_t shift)
{
    OledSteps steps = oled_steps_begin(
        tvb, pinfo, (OledStep){connection->link, .dir = dir, .flags = connection->flags});
    unsigned cut = tvb_reported_length(tvb) - tvb_captured_length(tvb);
    if (shift > 0)
        oled_steps_lost(&steps, OLED_LOST_IN_CAPTURE, (uint32_t)shift);
    telnet_read(connection->telnet, MAX(-shift, 0), &steps);
    if (cut)
        oled_steps_lost(&steps, OLED_LOST_IN_CAPTURE, cut);
    oled_steps_end(&steps);
}

static void show_telnet(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    if (oled_steps_dissect(tvb, pinfo, tree))
        return;
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "OLED");
    col_set_str(pinfo->cinfo, COL_INFO, "Telnet negotiation");
    proto_tree_add_protocol_format(tree, proto_oled, tvb, 0, -1,
                                   "Telnet negotiation with a device server");
}

int oled_dissect_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const struct tcpinfo *segment, const OledProtocol *protocol, bool telnet)
{
    if (pinfo->flags.in_error_pkt) /* quoted by ICMP */
        return 0;
    bool first_pass = !PINFO_FD_VISITED(pinfo);
    bool fresh = segment && first_pass;
    OledDir dir;
    if (!fresh || !continues_latest(pinfo, segment->seq, &dir))
        latest = find_connection(pinfo, protocol, segment && !telnet, &dir);
    if (fresh && !latest->telnet &&
        (telnet || (!(latest->flags & OLED_RECORD_NETWORK) &&
                    telnet_is_announced(tvb, !latest->link->has_seq[dir])))) {
        latest->telnet = wmem_new0(wmem_file_scope(), Telnet);
        latest->telnet_since = pinfo->num;
    }

    OledDelivery delivery = {.link = latest->link,
                             .record = {.dir = dir, .flags = latest->flags},
                             .tentative = latest->guessed};
    if (fresh)
        delivery.shift =
            follow_sequence(delivery.link, dir, segment->seq, tvb_reported_length(tvb));
    if (!latest->telnet || pinfo->num < latest->telnet_since)
        return oled_dissect(tvb, pinfo, tree, &delivery) ? (int)tvb_captured_length(tvb) : 0;
    if (first_pass)
        follow_telnet(tvb, pinfo, latest, dir, delivery.shift);
    show_telnet(tvb, pinfo, tree);
    return (int)tvb_captured_length(tvb);
}

static void note_junk(const OledMessage *message, void *junk)
{
    *(bool *)junk |= !message->spec;
}

/* The port is no proof: other servers use it too. */
static bool is_plausible(tvbuff_t *tvb, const OledProtocol *protocol)
{
    unsigned len = MIN(tvb_captured_length(tvb), PLAUSIBLE_START);
    OledChunk chunk = {tvb_get_ptr(tvb, 0, (int)len), len, .wire = OLED_UNKNOWN};
    bool junk = g_utf8_validate_len((const char *)chunk.data, len, NULL) && len > 0;
    g_autoptr(OledContext) context = oled_default_context();
    OledDecoder *decoder = oled_decoder_new(protocol, context, 0, note_junk, &junk);
    oled_decoder_feed(decoder, &chunk);
    oled_decoder_free(decoder);
    return !junk;
}

int oled_dissect_websocket(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                           const OledProtocol *protocol)
{
    const Connection *connection =
        conversation_get_proto_data(find_or_create_conversation(pinfo), proto_oled);
    if ((!connection || pinfo->num < connection->since) && !is_plausible(tvb, protocol))
        return 0;
    /* A segment can hold more frames than Wireshark allows a packet layers, so ours is one. */
    wmem_list_frame_t *layer = wmem_list_tail(pinfo->layers);
    int len = oled_dissect_tcp(tvb, pinfo, tree, NULL, protocol, false);
    if (len && wmem_list_frame_data(wmem_list_frame_prev(layer)) == wmem_list_frame_data(layer)) {
        wmem_list_remove_frame(pinfo->layers, layer);
        pinfo->curr_layer_num--;
    }
    return len;
}

typedef struct {
    const OledProtocol *protocol;
    bool junk;
    int evidence;
} Opening;

static void weigh_opening(const OledMessage *message, void *user)
{
    Opening *opening = user;
    opening->junk |= oled_junk_evidence(message) || !oled_message_is_valid(message);
    opening->evidence += opening->junk ? 0 : oled_evidence(opening->protocol, message);
}

/* Whether a connection's first bytes are whole requests. *sure is set if they are so typical of a
 * network protocol that no more is needed. */
static bool opens_like_a_display(tvbuff_t *tvb, const OledProtocol **sure)
{
    unsigned len = MIN(tvb_captured_length(tvb), PLAUSIBLE_START);
    g_autoptr(OledContext) context = oled_default_context();
    bool fits = false;
    for (const OledProtocol *const *protocol = oled_protocols; *protocol; protocol++) {
        Opening opening = {*protocol, false, 0};
        g_autoptr(OledDecoder) decoder =
            oled_decoder_new(*protocol, context,
                             OLED_DECODE_EXACT | OLED_DECODE_DEVICE |
                                 ((*protocol)->tcp_port ? OLED_DECODE_NETWORK : 0),
                             weigh_opening, &opening);
        oled_decoder_feed(decoder,
                          &(OledChunk){tvb_get_ptr(tvb, 0, (int)len), len, .wire = OLED_HOST});
        uint32_t held = oled_decoder_held(decoder, OLED_HOST);
        if (opening.junk || held == len || (held && len < PLAUSIBLE_START))
            continue;
        fits = true;
        *sure = (*protocol)->tcp_port && opening.evidence > 0 ? *protocol : *sure;
    }
    return fits;
}

ws_bool oled_guess_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *segment)
{
    conversation_t *conversation = find_or_create_conversation(pinfo);
    const Connection *connection = conversation_get_proto_data(conversation, proto_oled);
    const OledProtocol *sure = NULL;
    if (!connection) {
        /* With relative sequence numbers, which are the default, this is the first segment. */
        if (PINFO_FD_VISITED(pinfo) || !segment || ((const struct tcpinfo *)segment)->seq != 1 ||
            !is_from_client(pinfo, conversation) || !tvb_captured_length(tvb) ||
            !opens_like_a_display(tvb, &sure))
            return FALSE;
        connection = add_connection(pinfo, conversation, true, sure, !sure);
    }
    const OledAutodecoder *autodecoder = connection->link->channel->autodecoder;
    bool given_up =
        !PINFO_FD_VISITED(pinfo) && !oled_autodecoder_protocol(autodecoder) &&
        (connection->link->bytes > MAX_GUESSED || !oled_autodecoder_has_lead(autodecoder));
    return !given_up && oled_dissect_tcp(tvb, pinfo, tree, segment, NULL, false) > 0;
}
