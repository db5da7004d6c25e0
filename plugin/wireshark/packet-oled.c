/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The protocol `oled`: columns, and what a packet holds besides whole messages. */
#include "packet-oled.h"

#include "bus-tree.h"
#include "fields.h"
#include "findings-tree.h"
#include "message-tree.h"
#include "preferences.h"
#include "taps.h"

#include "core/text.h"

#define INFO_LIMIT 400 /* bytes of the Info column, beyond which messages are only counted */

const value_string oled_event_names[] = {
    {OLED_EVENT_DATA, "Data"},
    {OLED_EVENT_LINE_ERROR, "Line error"},
    {OLED_EVENT_BREAK, "Break"},
    {OLED_EVENT_MODEM, "Modem lines"},
    {OLED_EVENT_OVERRUN, "Overrun"},
    {OLED_EVENT_PORT_LOST, "Port lost"},
    {OLED_EVENT_PORT_BACK, "Port back"},
    {OLED_EVENT_SEARCH, "Heard while searching for the rate"},
    {OLED_EVENT_I2C, "I2C transaction"},
    {OLED_EVENT_SPI, "SPI transfer"},
    {OLED_EVENT_RESET, "Reset"},
    {OLED_EVENT_BUS_ERROR, "I2C transfer failed"},
    {0, NULL},
};

static int hf_data = -1;
static int hf_fragment = -1;
static int hf_repeated = -1;
static int hf_reassembled_in = -1;
static int hf_event = -1;
static int hf_lost = -1;
static int hf_line = -1;
static int ett_oled = -1;
static expert_field ei_status = EI_INIT;

static void set_ends(packet_info *pinfo, OledDir dir, const OledEntry *entry)
{
    const char *display = "display";
    if (entry && (entry->message.flags & OLED_HAS_DEVICE)) {
        const OledAddressing *addressing = oled_entry_protocol(entry)->addressing;
        char device[OLED_DEVICE_TEXT];
        addressing->format(entry->message.device, device);
        bool other = oled_entry_protocol(entry)->bus && !oled_entry_has_screen(entry);
        display = entry->message.device == addressing->broadcast
                      ? "broadcast"
                      : wmem_strconcat(pinfo->pool, other ? "device " : "display ", device, NULL);
    }
    const char *const ends[] = {
        [OLED_HOST] = "host", [OLED_DISPLAY] = display, [OLED_UNKNOWN] = "?"};
    const char *from = ends[dir];
    const char *to = ends[dir == OLED_UNKNOWN ? dir : !dir];
    set_address(&pinfo->src, AT_STRINGZ, (int)strlen(from) + 1, from);
    set_address(&pinfo->dst, AT_STRINGZ, (int)strlen(to) + 1, to);
    if (dir != OLED_UNKNOWN)
        pinfo->p2p_dir = dir == OLED_HOST ? P2P_DIR_SENT : P2P_DIR_RECV;
}

static void separate(GString *info)
{
    if (info->len)
        g_string_append(info, "; ");
}

static void show_event(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                       const OledRecord *record, const char *advice, GString *info)
{
    separate(info);
    size_t start = info->len;
    oled_record_describe(info, record);
    proto_item *item = proto_tree_add_uint(tree, hf_event, tvb, 0, 0, record->event);
    proto_item_set_generated(item);
    const OledFault *fault = oled_record_fault(record);
    expert_add_info_format(pinfo, item, fault ? oled_expert(fault) : &ei_status, "%s%s",
                           info->str + start, advice);
    if (fault)
        oled_findings_tree_add_event(tree, pinfo, tvb, fault);
    if (record->event == OLED_EVENT_OVERRUN && oled_record_lost(record))
        proto_item_set_generated(
            proto_tree_add_uint64(tree, hf_lost, tvb, 0, 0, oled_record_lost(record)));
}

static void show_loss(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, uint32_t lost,
                      const char *advice, GString *info)
{
    OledRecord event = {0};
    uint8_t count[8];
    oled_record_set_lost(&event, OLED_LOST_IN_CAPTURE, lost, count);
    show_event(tvb, pinfo, tree, &event, advice, info);
}

/* Wireshark gives up on a packet whose tree outgrows its limit. */
static bool has_room(proto_tree *tree)
{
    return !tree || (unsigned)PTREE_DATA(tree)->count < (unsigned)prefs.gui_max_tree_items / 10 * 9;
}

static void show_messages(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                          const OledSlice *slice, GString *info)
{
    uint32_t end = slice->end_entry;
    uint32_t unlisted = 0;
    uint32_t unshown = 0;
    unsigned experts = 0;
    for (uint32_t i = slice->first_entry; i < end; i++) {
        const OledEntry *entry = oled_history_entry(oled_first_pass_history(), i);
        if (info->len >= INFO_LIMIT) {
            unlisted++;
        } else if (pinfo->cinfo) {
            const OledProtocol *protocol = oled_protocols[entry->message.protocol];
            separate(info);
            if (oled_is_for_other(protocol, &entry->message))
                oled_describe_device(info, protocol, &entry->message);
            oled_describe(info, &entry->message);
        }
        if (!has_room(tree))
            unshown++;
        else if (tree || entry->message.notes || PINFO_FD_VISITED(pinfo) ||
                 oled_findings_are_wanted(NULL))
            oled_message_tree_add(tree, pinfo, tvb, entry, &experts);
    }
    if (unshown || experts > OLED_MAX_EXPERTS)
        proto_tree_add_expert_format(
            tree, pinfo, oled_expert(&oled_faults[OLED_FAULT_LIMIT]), tvb, 0, 0,
            "Too much for one packet: %u messages and %u expert items are not shown", unshown,
            experts - MIN(experts, OLED_MAX_EXPERTS));
    if (unlisted)
        g_string_append_printf(info, "; and %u more", unlisted);
    oled_tap_messages(pinfo, slice);
    oled_objects_offer(pinfo, slice);
}

/* The bytes at the end that no message of this packet accounts for. */
static void show_remainder(tvbuff_t *tvb, proto_tree *tree, const OledSlice *slice, GString *info)
{
    int len = (int)MIN(slice->held, tvb_captured_length(tvb));
    int start = (int)tvb_captured_length(tvb) - len;
    proto_item *item =
        proto_tree_add_item(tree, slice->detected ? hf_fragment : hf_data, tvb, start, len, ENC_NA);
    if (slice->completed_in)
        proto_item_set_generated(
            proto_tree_add_uint(tree, hf_reassembled_in, tvb, start, len, slice->completed_in));
    separate(info);
    if (slice->detected) {
        g_string_append_printf(info, "[fragment, %d byte%s]", len, plurality(len, "", "s"));
    } else {
        proto_item_append_text(item,
                               " (protocol not detected so far; see preference oled.protocol)");
        oled_describe_bytes(info, tvb_get_ptr(tvb, start, len), (size_t)len);
    }
}

static void show_slice(tvbuff_t *tvb, packet_info *pinfo, proto_tree *root,
                       const OledDelivery *delivery, const OledSlice *slice)
{
    /* Kept between packets: an exception would leak a new one, and this is the hot path. */
    static GString *info;
    info = info ? g_string_truncate(info, 0) : g_string_new(NULL);

    const OledRecord *record = &delivery->record;
    proto_tree *tree = NULL;
    if (root)
        tree = proto_item_add_subtree(proto_tree_add_item(root, proto_oled, tvb, 0, -1, ENC_NA),
                                      ett_oled);
    if (tree && delivery->tells_line && record->line.baud)
        proto_item_set_generated(proto_tree_add_string(
            tree, hf_line, tvb, 0, 0,
            wmem_strdup_printf(pinfo->pool, "%u %u%c%u", record->line.baud, record->line.data_bits,
                               record->line.parity, record->line.stop_bits)));
    if (oled_record_is_transaction(record))
        oled_bus_tree_add(tree, tvb, record, slice->first_entry < slice->end_entry ? NULL : info);
    else if (record->event != OLED_EVENT_DATA)
        show_event(tvb, pinfo, tree, record, "", info);
    if (slice->shift > 0)
        show_loss(tvb, pinfo, tree, (uint32_t)slice->shift,
                  "; if segments are only out of order, set tcp.reassemble_out_of_order", info);
    if (slice->shift < 0) {
        int len = (int)(record->len - oled_fresh_part(record, slice->shift).len);
        proto_tree_add_item(tree, hf_repeated, tvb, 0, len, ENC_NA);
        g_string_append_printf(info, "[%d byte%s out of sequence]", len, plurality(len, "", "s"));
        tvb = tvb_new_subset_remaining(tvb, len);
    }
    show_messages(tvb, pinfo, tree, slice, info);
    if (slice->held) {
        show_remainder(tvb, tree, slice, info);
        oled_findings_tree_add_held(tree, pinfo, tvb, delivery, slice);
    }
    if (tvb_captured_length(tvb) < tvb_reported_length(tvb))
        show_loss(tvb, pinfo, tree, tvb_reported_length(tvb) - tvb_captured_length(tvb),
                  ": its snapshot length is too short", info);

    col_set_str(pinfo->cinfo, COL_PROTOCOL,
                slice->detected ? oled_protocols[slice->protocol]->column : "OLED");
    if (slice->ordinal == 0) /* The column would copy a byte at a time. */
        col_set_str(pinfo->cinfo, COL_INFO, wmem_memdup(pinfo->pool, info->str, info->len + 1));
    else
        col_append_sep_str(pinfo->cinfo, COL_INFO, "; ", info->str);
}

static void name_ends(packet_info *pinfo, const OledRecord *record, const OledSlice *slice)
{
    for (uint32_t i = slice->first_entry; i < slice->end_entry; i++) {
        const OledEntry *entry = oled_history_entry(oled_first_pass_history(), i);
        if (entry->message.spec && entry->message.frame == slice->frame) {
            set_ends(pinfo, entry->message.dir, entry);
            return;
        }
    }
    set_ends(pinfo, record->dir, NULL);
}

bool oled_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, OledDelivery *delivery)
{
    OledRecord *record = &delivery->record;
    unsigned len = tvb_captured_length(tvb);
    record->data = tvb_get_ptr(tvb, 0, (int)len);
    record->len = len;
    record->frame = pinfo->num;
    /* Clamped, so that a damaged timestamp cannot overflow. */
    record->time = CLAMP(pinfo->abs_ts.secs, 0, UINT32_MAX) * OLED_SECOND + pinfo->abs_ts.nsecs;

    const OledSlice *slice;
    if (PINFO_FD_VISITED(pinfo)) {
        slice = oled_first_pass_recall(pinfo);
    } else {
        OledRecord fresh = oled_fresh_part(record, delivery->shift);
        slice = oled_first_pass_feed(pinfo, delivery->link, &fresh, delivery->shift,
                                     len < tvb_reported_length(tvb));
    }
    if (!slice)
        return false;
    oled_export_record(tvb, pinfo, tree, delivery, slice);
    if (delivery->silent || (delivery->tentative && !slice->detected))
        return false;
    if (delivery->addresses)
        name_ends(pinfo, record, slice);
    show_slice(tvb, pinfo, tree, delivery, slice);
    return true;
}

static void open_capture(void)
{
    oled_first_pass_open(oled_preferred_context());
}

void proto_register_oled(void)
{
    // clang-format off
    static hf_register_info hf[] = {
        {&hf_data,           {"Data", "oled.data", FT_BYTES, BASE_NONE, NULL, 0, "Bytes of a protocol not detected so far", HFILL}},
        {&hf_fragment,       {"Fragment", "oled.fragment", FT_BYTES, BASE_NONE, NULL, 0, "Part of a message that ends later", HFILL}},
        {&hf_repeated,       {"Out of sequence", "oled.repeated", FT_BYTES, BASE_NONE, NULL, 0, "TCP bytes seen before, or given up as lost", HFILL}},
        {&hf_reassembled_in, {"Reassembled in", "oled.reassembled_in", FT_FRAMENUM, BASE_NONE, NULL, 0, "The frame that shows the whole message", HFILL}},
        {&hf_event,          {"Event", "oled.event", FT_UINT8, BASE_DEC, VALS(oled_event_names), 0, "What happened on the line", HFILL}},
        {&hf_line,           {"Line", "oled.line", FT_STRING, BASE_NONE, NULL, 0, "The rate and format, as a USB adapter or a device server was last told", HFILL}},
        {&hf_lost,           {"Bytes lost", "oled.lost", FT_UINT64, BASE_DEC, NULL, 0, NULL, HFILL}},
    };
    static ei_register_info ei[] = {
        {&ei_status,     {"oled.expert.status",     PI_SEQUENCE, PI_CHAT,  "Port status", EXPFILL}},
    };
    // clang-format on
    static int *ett[] = {&ett_oled};

    proto_register_field_array(proto_oled, hf, array_length(hf));
    proto_register_subtree_array(ett, array_length(ett));
    expert_register_field_array(expert_register_protocol(proto_oled), ei, array_length(ei));
    register_init_routine(open_capture);
    register_cleanup_routine(oled_first_pass_close);
}
