/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The dissector `oled_link`: the header of the native format. See docs/file-format.md. */
#include "carrier-native.h"

#include "fields.h"
#include "packet-oled.h"
#include "preferences.h"

static dissector_handle_t payload_handle;
static int proto_link = -1;
static int hf_version = -1;
static int hf_header_len = -1;
static int hf_direction = -1;
static int hf_event = -1;
static int hf_channel = -1;
static int hf_baud = -1;
static int hf_data_bits = -1;
static int hf_parity = -1;
static int hf_stop_bits = -1;
static int hf_flags = -1;
static int hf_both_wires = -1;
static int hf_network = -1;
static int hf_simulated = -1;
static int hf_doubtful = -1;
static int hf_adapter = -1;
static int hf_detail = -1;
static int hf_lines[6] = {-1, -1, -1, -1, -1, -1};
static int hf_hint = -1;
static int hf_label = -1;
static int ett_link = -1;
static int ett_bits = -1;
static expert_field ei_header = EI_INIT;
static expert_field ei_hint = EI_INIT;

static void add_header(proto_item *item, tvbuff_t *tvb, const OledRecord *record)
{
    static int *const flags[] = {&hf_both_wires, &hf_network, &hf_simulated,
                                 &hf_doubtful,   &hf_adapter, NULL};
    static int *const lines[] = {&hf_lines[0], &hf_lines[1], &hf_lines[2], &hf_lines[3],
                                 &hf_lines[4], &hf_lines[5], NULL};
    const OledLine *line = &record->line;
    proto_tree *tree = proto_item_add_subtree(item, ett_link);
    proto_tree_add_item(tree, hf_version, tvb, OLED_AT_VERSION, 1, ENC_NA);
    proto_tree_add_item(tree, hf_header_len, tvb, OLED_AT_HEADER_LEN, 1, ENC_NA);
    proto_tree_add_item(tree, hf_direction, tvb, OLED_AT_DIRECTION, 1, ENC_NA);
    proto_tree_add_item(tree, hf_event, tvb, OLED_AT_EVENT, 1, ENC_NA);
    proto_tree_add_item(tree, hf_channel, tvb, OLED_AT_CHANNEL, 4, ENC_BIG_ENDIAN);
    if (line->baud) {
        proto_item_append_text(item, ", %u %u%c%u", line->baud, line->data_bits,
                               line->parity ? line->parity : '?', line->stop_bits);
        proto_tree_add_item(tree, hf_baud, tvb, OLED_AT_BAUD, 4, ENC_BIG_ENDIAN);
        proto_tree_add_item(tree, hf_data_bits, tvb, OLED_AT_DATA_BITS, 1, ENC_NA);
        proto_tree_add_item(tree, hf_parity, tvb, OLED_AT_PARITY, 1, ENC_ASCII);
        proto_tree_add_item(tree, hf_stop_bits, tvb, OLED_AT_STOP_BITS, 1, ENC_NA);
    }
    if (record->flags & OLED_RECORD_SIMULATED)
        proto_item_append_text(item, ", simulated");
    proto_tree_add_bitmask(tree, tvb, OLED_AT_FLAGS, hf_flags, ett_bits, flags, ENC_NA);
    if (record->event == OLED_EVENT_MODEM)
        proto_tree_add_bitmask(tree, tvb, OLED_AT_DETAIL, hf_detail, ett_bits, lines, ENC_NA);
    else if (record->event != OLED_EVENT_DATA)
        proto_tree_add_item(tree, hf_detail, tvb, OLED_AT_DETAIL, 1, ENC_NA);

    int hint_size = 1 + tvb_get_uint8(tvb, OLED_AT_HINT);
    int label_at = OLED_AT_HINT + hint_size;
    if (*record->channel.hint)
        proto_tree_add_string(tree, hf_hint, tvb, OLED_AT_HINT, hint_size, record->channel.hint);
    if (*record->channel.label)
        proto_tree_add_string(tree, hf_label, tvb, label_at, 1 + tvb_get_uint8(tvb, label_at),
                              record->channel.label);
}

static int dissect_payload(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *delivery)
{
    /* An event has no bytes, but 0 would mean "not mine". */
    return oled_dissect(tvb, pinfo, tree, delivery) ? MAX((int)tvb_captured_length(tvb), 1) : 0;
}

static int dissect_link(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    (void)data;
    int len = (int)tvb_captured_length(tvb);
    OledDelivery delivery = {.addresses = true};
    OledRecord *record = &delivery.record;
    const char *problem = oled_record_parse(tvb_get_ptr(tvb, 0, len), (size_t)len, record);
    int header_len = problem ? len : len - (int)record->len;
    proto_item *item = proto_tree_add_item(tree, proto_link, tvb, 0, header_len, ENC_NA);
    if (problem) {
        col_set_str(pinfo->cinfo, COL_PROTOCOL, "OLED");
        col_add_fstr(pinfo->cinfo, COL_INFO, "Unreadable record: %s", problem);
        expert_add_info_format(pinfo, item, &ei_header, "Unreadable record: %s", problem);
        return len;
    }
    if (tree)
        add_header(item, tvb, record);

    delivery.link = oled_first_pass_find(&record->channel);
    if (!delivery.link)
        delivery.link =
            oled_first_pass_add(record, oled_choose_protocol(record->channel.hint), true);
    if (*record->channel.hint && !delivery.link->given)
        expert_add_info(pinfo, item, &ei_hint);
    call_dissector_with_data(payload_handle, tvb_new_subset_remaining(tvb, header_len), pinfo, tree,
                             &delivery);
    return len;
}

void oled_link_register(void)
{
    // clang-format off
    static const value_string directions[] = {
        {OLED_HOST, "Host to display"}, {OLED_DISPLAY, "Display to host"}, {OLED_UNKNOWN, "Unknown"}, {0, NULL},
    };
    static hf_register_info hf[] = {
        {&hf_version,    {"Version", "oled_link.version", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_header_len, {"Header length", "oled_link.header_length", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_direction,  {"Direction", "oled_link.direction", FT_UINT8, BASE_DEC, VALS(directions), 0, NULL, HFILL}},
        {&hf_event,      {"Event", "oled_link.event", FT_UINT8, BASE_DEC, VALS(oled_event_names), 0, NULL, HFILL}},
        {&hf_channel,    {"Channel", "oled_link.channel", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_baud,       {"Baud rate", "oled_link.baud", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_data_bits,  {"Data bits", "oled_link.data_bits", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_parity,     {"Parity", "oled_link.parity", FT_STRING, BASE_NONE, NULL, 0, "N, E, O, M or S", HFILL}},
        {&hf_stop_bits,  {"Stop bits", "oled_link.stop_bits", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_flags,      {"Flags", "oled_link.flags", FT_UINT8, BASE_HEX, NULL, 0, NULL, HFILL}},
        {&hf_both_wires, {"Both wires recorded", "oled_link.both_wires", FT_BOOLEAN, 8, NULL, OLED_RECORD_BOTH_WIRES, NULL, HFILL}},
        {&hf_network,    {"Network connection", "oled_link.network", FT_BOOLEAN, 8, NULL, OLED_RECORD_NETWORK, NULL, HFILL}},
        {&hf_simulated,  {"Simulated", "oled_link.simulated", FT_BOOLEAN, 8, NULL, OLED_RECORD_SIMULATED, "Not recorded from hardware", HFILL}},
        {&hf_doubtful,   {"Perhaps no serial line", "oled_link.doubtful", FT_BOOLEAN, 8, NULL, OLED_RECORD_DOUBTFUL, NULL, HFILL}},
        {&hf_adapter,    {"Known to be a serial adapter", "oled_link.adapter", FT_BOOLEAN, 8, NULL, OLED_RECORD_ADAPTER, NULL, HFILL}},
        {&hf_detail,     {"Event detail", "oled_link.detail", FT_UINT8, BASE_HEX, NULL, 0, NULL, HFILL}},
        {&hf_lines[0],   {"CTS", "oled_link.cts", FT_BOOLEAN, 8, NULL, OLED_CTS, NULL, HFILL}},
        {&hf_lines[1],   {"DCD", "oled_link.dcd", FT_BOOLEAN, 8, NULL, OLED_DCD, NULL, HFILL}},
        {&hf_lines[2],   {"DSR", "oled_link.dsr", FT_BOOLEAN, 8, NULL, OLED_DSR, NULL, HFILL}},
        {&hf_lines[3],   {"RTS", "oled_link.rts", FT_BOOLEAN, 8, NULL, OLED_RTS, NULL, HFILL}},
        {&hf_lines[4],   {"DTR", "oled_link.dtr", FT_BOOLEAN, 8, NULL, OLED_DTR, NULL, HFILL}},
        {&hf_lines[5],   {"RI", "oled_link.ri", FT_BOOLEAN, 8, NULL, OLED_RI, NULL, HFILL}},
        {&hf_hint,       {"Protocol hint", "oled_link.hint", FT_STRING, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_label,      {"Label", "oled_link.label", FT_STRING, BASE_NONE, NULL, 0, "The connection or port that the record came from", HFILL}},
    };
    static ei_register_info ei[] = {
        {&ei_header, {"oled_link.expert.header", PI_MALFORMED, PI_ERROR, "Unreadable record", EXPFILL}},
        {&ei_hint,   {"oled_link.expert.hint",   PI_UNDECODED, PI_NOTE,  "This version of oledshark lacks the protocol named", EXPFILL}},
    };
    // clang-format on
    static int *ett[] = {&ett_link, &ett_bits};
    proto_link = proto_register_protocol("oledshark Record", "OLED link", OLED_LINK_DISSECTOR);
    proto_register_field_array(proto_link, hf, array_length(hf));
    proto_register_subtree_array(ett, array_length(ett));
    expert_register_field_array(expert_register_protocol(proto_link), ei, array_length(ei));
    register_dissector(OLED_LINK_DISSECTOR, dissect_link, proto_link);
    payload_handle = create_dissector_handle(dissect_payload, proto_oled);
}
