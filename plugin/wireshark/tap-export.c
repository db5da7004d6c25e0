/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The export-PDU tap "OLED": whatever a carrier delivered, as native records. This is how the
 * programs read foreign formats: tshark -r FILE -Q -U OLED -F pcap -w - */
#include "taps.h"

static int tap_export = -1;

void oled_export_register(void)
{
    tap_export = register_export_pdu_tap("OLED");
}

bool oled_export_is_wanted(void)
{
    return have_tap_listener(tap_export);
}

static void queue(tvbuff_t *tvb, packet_info *pinfo, const OledRecord *record)
{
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

static void queue_loss(tvbuff_t *tvb, packet_info *pinfo, OledRecord record, uint32_t lost)
{
    uint8_t count[8];
    oled_record_set_lost(&record, OLED_LOST_IN_CAPTURE, lost, count);
    queue(tvb, pinfo, &record);
}

void oled_export_record(tvbuff_t *tvb, packet_info *pinfo, const OledDelivery *delivery,
                        const OledSlice *slice)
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
        queue_loss(tvb, pinfo, record, (uint32_t)slice->shift);
    if (record.len || record.event != OLED_EVENT_DATA)
        queue(tvb, pinfo, &record);
    if (tvb_captured_length(tvb) < tvb_reported_length(tvb))
        queue_loss(tvb, pinfo, record, tvb_reported_length(tvb) - tvb_captured_length(tvb));
}
