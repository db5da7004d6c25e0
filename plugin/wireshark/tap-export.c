/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The export-PDU tap "OLED": whatever a carrier delivered, as native records. This is how the
 * programs read foreign formats: tshark -r FILE -Q -U OLED -F pcap -w -
 * tshark does not flush that file, so for a live capture the same records can be had as a field. */
#include "taps.h"

#include "fields.h"
#include "preferences.h"

static int tap_export = -1;
static int hf_record = -1;

void oled_export_register(void)
{
    // clang-format off
    static hf_register_info hf[] = {
        {&hf_record, {"Native record", "oled.record", FT_BYTES, BASE_NONE, NULL, 0, "The time in nanoseconds, and then a record of the native format", HFILL}},
    };
    // clang-format on
    proto_register_field_array(proto_oled, hf, array_length(hf));
    tap_export = register_export_pdu_tap("OLED");
}

bool oled_export_is_wanted(void)
{
    return oled_show_records || have_tap_listener(tap_export);
}

static void add_field(tvbuff_t *tvb, proto_tree *tree, const OledRecord *record)
{
    uint64_t time = GUINT64_TO_BE((uint64_t)record->time);
    g_autoptr(GByteArray) bytes =
        g_byte_array_append(g_byte_array_new(), (uint8_t *)&time, sizeof time);
    oled_record_append_head(record, true, bytes);
    g_byte_array_append(bytes, record->data, (unsigned)record->len);
    proto_item_set_hidden(
        proto_tree_add_bytes_with_length(tree, hf_record, tvb, 0, 0, bytes->data, (int)bytes->len));
}

static void queue(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const OledRecord *record)
{
    if (oled_show_records && tree)
        add_field(tvb, tree, record);
    if (!have_tap_listener(tap_export))
        return;
    g_autoptr(GByteArray) head = g_byte_array_new();
    oled_record_append_head(record, true, head);
    exp_pdu_data_t *pdu = wmem_new(pinfo->pool, exp_pdu_data_t);
    *pdu = (exp_pdu_data_t){
        .tlv_buffer_len = head->len,
        .tlv_buffer = wmem_memdup(pinfo->pool, head->data, head->len),
        .tvb_captured_length = (unsigned)record->len,
        .tvb_reported_length = (unsigned)record->len,
        .pdu_tvb = tvb_new_child_real_data(tvb, wmem_memdup(pinfo->pool, record->data, record->len),
                                           (unsigned)record->len, (int)record->len),
    };
    tap_queue_packet(tap_export, pinfo, pdu);
}

static void queue_loss(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, OledRecord record,
                       uint32_t lost)
{
    uint8_t count[8];
    oled_record_set_lost(&record, OLED_LOST_IN_CAPTURE, lost, count);
    queue(tvb, pinfo, tree, &record);
}

void oled_export_record(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                        const OledDelivery *delivery, const OledSlice *slice)
{
    if (!oled_export_is_wanted())
        return;
    const OledLink *link = delivery->link;
    OledRecord record = oled_fresh_part(&delivery->record, slice->shift);
    /* A detected protocol is no hint: the reader must see the same first bytes to find it. */
    record.channel.number = link->channel->index;
    g_strlcpy(record.channel.hint, link->given ? link->given->name : "", OLED_HINT_SIZE);
    g_strlcpy(record.channel.label, link->channel->label, OLED_LABEL_SIZE);

    if (slice->shift > 0)
        queue_loss(tvb, pinfo, tree, record, (uint32_t)slice->shift);
    if (record.len || record.event != OLED_EVENT_DATA)
        queue(tvb, pinfo, tree, &record);
    if (tvb_captured_length(tvb) < tvb_reported_length(tvb))
        queue_loss(tvb, pinfo, tree, record, tvb_reported_length(tvb) - tvb_captured_length(tvb));
}
