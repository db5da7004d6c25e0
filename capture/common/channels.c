/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/channels.h"

#include "common/terminal.h"

#define MAX_LISTED 50

typedef struct {
    OledChannelInfo info;
    OledAutodecoder *autodecoder; /* if the protocol is to be detected */
} Channel;

const OledProtocol *oled_record_protocol(const OledRecord *record, const OledArguments *arguments)
{
    return arguments->protocol ? arguments->protocol : oled_protocol_find(record->channel.hint);
}

/* tshark has numbered the channels of a converted capture, those that it left out included. */
uint32_t oled_channel_number(bool converted, const OledRecord *record, unsigned earlier)
{
    return converted ? record->channel.number : earlier;
}

static void free_channel(void *data)
{
    g_clear_pointer(&((Channel *)data)->autodecoder, oled_autodecoder_free);
    g_free(data);
}

static GPtrArray *survey(OledReader *reader, const OledArguments *arguments, OledContext *context)
{
    GPtrArray *channels = g_ptr_array_new_with_free_func(free_channel);
    g_autoptr(GHashTable) by_id = g_hash_table_new(oled_channel_hash, oled_channel_equal);
    OledRecord record;
    oled_reader_rewind(reader);
    for (uint64_t count = 0; oled_reader_next(reader, &record); count++) {
        Channel *channel = g_hash_table_lookup(by_id, &record.channel);
        if (!channel) {
            channel = g_new0(Channel, 1);
            channel->info = (OledChannelInfo){
                .id = record.channel,
                .number =
                    oled_channel_number(oled_reader_converted(reader), &record, channels->len),
                .protocol = oled_record_protocol(&record, arguments),
                .decoder_flags = oled_record_decoder_flags(&record),
                .first_frame = record.frame,
            };
            if (!channel->info.protocol)
                channel->autodecoder =
                    oled_autodecoder_new(NULL, context, channel->info.decoder_flags, NULL, NULL);
            g_ptr_array_add(channels, channel);
            g_hash_table_insert(by_id, &channel->info.id, channel);
        }
        channel->info.bytes +=
            oled_record_has_bytes(&record) || oled_record_is_transaction(&record) ? record.len : 0;
        if (channel->autodecoder) {
            oled_record_feed(&record, channel->autodecoder);
            channel->info.protocol = oled_autodecoder_protocol(channel->autodecoder);
        }
        if (count % 4096 == 0)
            oled_progress("reading", count, oled_reader_count(reader));
    }
    oled_status_clear();
    oled_reader_rewind(reader);
    return channels;
}

static void list_channel(GString *list, const OledChannelInfo *info)
{
    g_string_append_printf(
        list, "\n  --channel %u: %s, %" G_GUINT64_FORMAT " bytes from frame %u%s%s", info->number,
        info->protocol ? info->protocol->name : "unknown protocol", info->bytes, info->first_frame,
        *info->id.label ? ", " : "", info->id.label);
}

/* `candidate` is one of those that count. */
static OledChannelInfo join(const GPtrArray *channels, OledChannelInfo candidate, const char *path,
                            const OledArguments *arguments, const char *list)
{
    if (!candidate.protocol)
        oled_die("cannot detect the protocol of %s; name it with --protocol", path);
    GArray *ids = g_array_new(FALSE, FALSE, sizeof(OledChannelId));
    for (unsigned i = 0; i < channels->len; i++) {
        const OledChannelInfo *info = &((const Channel *)g_ptr_array_index(channels, i))->info;
        if (info->protocol == candidate.protocol)
            g_array_append_val(ids, info->id);
        else if (info->protocol)
            oled_die(
                "the channels of %s are of different protocols, so they cannot be one session; "
                "choose one:%s",
                path, list);
    }
    if (ids->len < channels->len)
        oled_say("warning: %u channels of no known protocol are left out",
                 channels->len - ids->len);
    candidate.merge = oled_merge_new(ids, candidate.protocol, arguments->settings);
    return candidate;
}

OledChannelInfo oled_choose_channel(OledReader *reader, const OledArguments *arguments,
                                    const char *wanted)
{
    uint32_t number = oled_cli_channel(wanted);
    g_autoptr(OledContext) context = oled_context_new(arguments->settings);
    g_autoptr(GPtrArray) channels = survey(reader, arguments, context);
    bool any_known = false;
    for (unsigned i = 0; i < channels->len; i++)
        any_known |= ((const Channel *)g_ptr_array_index(channels, i))->info.protocol != NULL;

    g_autoptr(GString) list = g_string_new(NULL);
    const OledChannelInfo *candidate = NULL;
    unsigned count = 0;
    for (unsigned i = 0; i < channels->len; i++) {
        const OledChannelInfo *info = &((const Channel *)g_ptr_array_index(channels, i))->info;
        if (info->number == number)
            return *info;
        if (any_known && !info->protocol)
            continue;
        candidate = info;
        if (++count <= MAX_LISTED)
            list_channel(list, info);
    }
    const char *path = oled_reader_path(reader);
    if (!candidate)
        oled_die("%s has no records", path);
    if (number != OLED_NONE)
        oled_die("%s has no channel %u; it has:%s", path, number, list->str);
    if (count > 1 && wanted)
        return join(channels, *candidate, path, arguments, list->str);
    if (count > 1)
        oled_die(
            "%s holds %u connections or lines; join them with --channel all, or choose one:%s%s",
            path, count, list->str, count > MAX_LISTED ? "\n  ..." : "");
    return *candidate;
}

void oled_channel_clear(OledChannelInfo *channel)
{
    g_clear_pointer(&channel->merge, oled_merge_free);
}

void oled_channel_rewind(OledReader *reader, const OledChannelInfo *channel)
{
    oled_reader_rewind(reader);
    if (channel->merge)
        oled_merge_rewind(channel->merge);
}

bool oled_channel_next(OledReader *reader, const OledChannelInfo *channel, OledRecord *record)
{
    if (channel->merge)
        return oled_merge_next(channel->merge, reader, record);
    while (oled_reader_next(reader, record))
        if (oled_channel_equal(&record->channel, &channel->id))
            return true;
    return false;
}
