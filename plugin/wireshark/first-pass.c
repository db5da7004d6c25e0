/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "first-pass.h"

#include "fields.h"

#include "core/search.h"

static struct {
    OledHistory *history;
    OledArena slices; /* in order of frame */
    GHashTable *links;
} found;

void oled_first_pass_open(OledContext *context)
{
    found.history = oled_history_new(context);
    oled_arena_init(&found.slices);
    found.links = g_hash_table_new_full(oled_channel_hash, oled_channel_equal, g_free, NULL);
}

void oled_first_pass_close(void)
{
    g_clear_pointer(&found.history, oled_history_free);
    oled_arena_clear(&found.slices);
    g_clear_pointer(&found.links, g_hash_table_unref);
}

OledHistory *oled_first_pass_history(void)
{
    return found.history;
}

OledLink *oled_first_pass_find(const OledChannelId *id)
{
    return g_hash_table_lookup(found.links, id);
}

OledLink *oled_first_pass_add(const OledRecord *record, const OledProtocol *protocol, bool listed)
{
    OledLink *link = wmem_new0(wmem_file_scope(), OledLink);
    link->given = protocol;
    link->channel = oled_history_add_channel(
        found.history, protocol, oled_record_decoder_flags(record), record->channel.label);
    for (int wire = 0; wire < OLED_WIRES; wire++)
        link->first_open[wire] = OLED_NONE;
    if (listed)
        g_hash_table_insert(found.links, g_memdup2(&record->channel, sizeof record->channel), link);
    return link;
}

static OledSlice *slice_at(uint32_t index)
{
    return oled_arena_at(&found.slices, sizeof(OledSlice), index);
}

static uint32_t frame_of(const void *slices, uint32_t index)
{
    return ((const OledSlice *)oled_arena_at(slices, sizeof(OledSlice), index))->frame;
}

static uint32_t first_entry_of(const void *slices, uint32_t index)
{
    return ((const OledSlice *)oled_arena_at(slices, sizeof(OledSlice), index))->first_entry;
}

/* Points the earlier slices that hold parts of this message to the frame that shows it. */
static void close_slices(OledLink *link, const OledMessage *message, uint32_t shown_in)
{
    uint32_t *first = &link->first_open[message->wire];
    for (uint32_t at = *first; at != OLED_NONE && slice_at(at)->frame <= message->frame;) {
        OledSlice *slice = slice_at(at);
        if (slice->frame >= message->first_frame)
            slice->completed_in = shown_in;
        at = slice->next_open;
        if (slice->frame < message->frame || message->frame == shown_in)
            *first = at;
    }
}

static void open_slice(OledLink *link, OledDir wire, uint32_t index)
{
    if (link->first_open[wire] == OLED_NONE)
        link->first_open[wire] = index;
    else
        slice_at(link->last_open[wire])->next_open = index;
    link->last_open[wire] = index;
}

OledRecord oled_fresh_part(const OledRecord *record, int32_t shift)
{
    size_t repeated = shift < 0 ? MIN((size_t)-shift, record->len) : 0;
    OledRecord fresh = *record;
    fresh.data += repeated;
    fresh.len -= repeated;
    return fresh;
}

static bool is_of(const OledSlice *slice, const packet_info *pinfo)
{
    return slice->frame == pinfo->num && slice->file_offset == (uint32_t)pinfo->fd->file_off;
}

static void feed_loss(const OledLink *link, OledRecord record)
{
    uint8_t count[8];
    oled_record_set_lost(&record, OLED_LOST_IN_CAPTURE, 0, count);
    oled_channel_feed(link->channel, &record);
}

bool oled_first_pass_is_last_held(const OledLink *link, OledDir wire, const OledSlice *slice)
{
    return link->first_open[wire] != OLED_NONE && slice == slice_at(link->last_open[wire]);
}

const OledSlice *oled_first_pass_feed(packet_info *pinfo, OledLink *link, const OledRecord *record,
                                      int32_t shift, bool cut)
{
    OledAutodecoder *autodecoder = link->channel->autodecoder;
    uint32_t index = found.slices.len;
    uint16_t ordinal =
        index && is_of(slice_at(index - 1), pinfo) ? slice_at(index - 1)->ordinal + 1 : 0;
    OledSlice *slice = oled_arena_add(&found.slices, sizeof *slice);
    *slice = (OledSlice){
        .frame = pinfo->num,
        .file_offset = (uint32_t)pinfo->fd->file_off,
        .first_entry = oled_history_length(found.history),
        .next_open = OLED_NONE,
        .shift = shift,
        .ordinal = ordinal,
    };
    if (shift > 0)
        feed_loss(link, *record);
    oled_channel_feed(link->channel, record);
    if (cut)
        feed_loss(link, *record);
    link->bytes += record->len;

    slice->end_entry = oled_history_length(found.history);
    for (uint32_t i = slice->first_entry; i < slice->end_entry; i++)
        close_slices(link, &oled_history_entry(found.history, i)->message, pinfo->num);
    const OledDecoder *decoder = oled_autodecoder_decoder(autodecoder);
    slice->detected = decoder != NULL;
    if (decoder)
        slice->protocol = (uint8_t)oled_protocol_index(oled_autodecoder_protocol(autodecoder));
    if (oled_record_has_bytes(record))
        slice->held = (uint32_t)MIN(record->len,
                                    decoder ? oled_decoder_held(decoder, record->dir) : UINT32_MAX);
    if (slice->held)
        open_slice(link, record->dir, index);
    return slice;
}

static unsigned next_ordinal(packet_info *pinfo)
{
    unsigned ordinal = GPOINTER_TO_UINT(p_get_proto_data(pinfo->pool, pinfo, proto_oled, 0));
    p_remove_proto_data(pinfo->pool, pinfo, proto_oled, 0);
    p_add_proto_data(pinfo->pool, pinfo, proto_oled, 0, GUINT_TO_POINTER(ordinal + 1));
    return ordinal;
}

uint32_t oled_first_pass_frame_of(uint32_t entry)
{
    return slice_at(oled_count_up_to(first_entry_of, &found.slices, found.slices.len, entry) - 1)
        ->frame;
}

const OledSlice *oled_first_pass_recall(packet_info *pinfo)
{
    unsigned ordinal = next_ordinal(pinfo);
    uint32_t low = oled_count_up_to(frame_of, &found.slices, found.slices.len, pinfo->num);
    /* Of the frames that have borne this number, the last is the one that kept it. */
    if (low == 0 || !is_of(slice_at(low - 1), pinfo) || ordinal > slice_at(low - 1)->ordinal)
        return NULL;
    return slice_at(low - 1 - slice_at(low - 1)->ordinal + ordinal);
}

void oled_tap_slice(int tap, packet_info *pinfo, const OledSlice *slice)
{
    if (!have_tap_listener(tap))
        return;
    OledSpan span = {slice->first_entry, slice->end_entry};
    if (span.first < span.end)
        tap_queue_packet(tap, pinfo, wmem_memdup(pinfo->pool, &span, sizeof span));
}
