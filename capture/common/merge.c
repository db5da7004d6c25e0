/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/merge.h"

#include "common/cli.h"

#include <string.h>

struct OledMerge {
    GArray *channels;
    const OledProtocol *protocol;
    const OledContext *settings;
    OledContext *context;
    GHashTable *autodecoders; /* by channel; NULL until its first record */
    OledRecord last;          /* that was read */
    GQueue ready;             /* of OledRecord, each with its bytes behind it */
    OledRecord *given;
    bool finished, warned;
    uint64_t left_out;
};

static void add(OledMerge *merge, OledRecord record)
{
    OledRecord *copy = g_malloc(sizeof record + record.len);
    *copy = record;
    copy->data = record.len ? memcpy(copy + 1, record.data, record.len) : NULL;
    copy->channel = (OledChannelId){0};
    g_strlcpy(copy->channel.hint, merge->protocol->name, OLED_HINT_SIZE);
    g_queue_push_tail(&merge->ready, copy);
}

static void on_message(const OledMessage *message, void *user)
{
    OledMerge *merge = user;
    if (!message->spec) {
        merge->left_out += message->len;
        return;
    }
    add(merge, (OledRecord){.line = merge->last.line,
                            .flags = merge->last.flags,
                            .dir = message->flags & OLED_ECHO ? message->wire : message->dir,
                            .data = message->data,
                            .len = message->len,
                            .time = message->time,
                            .frame = message->frame});
}

static void free_stream(void *autodecoder)
{
    if (autodecoder)
        oled_autodecoder_free(autodecoder);
}

static void clear_pass(OledMerge *merge)
{
    g_clear_pointer(&merge->autodecoders, g_hash_table_unref);
    g_clear_pointer(&merge->context, oled_context_free);
    g_clear_pointer(&merge->given, g_free);
    g_queue_clear_full(&merge->ready, g_free);
}

void oled_merge_rewind(OledMerge *merge)
{
    clear_pass(merge);
    merge->context = oled_context_new(merge->settings);
    merge->autodecoders =
        g_hash_table_new_full(oled_channel_hash, oled_channel_equal, NULL, free_stream);
    for (unsigned i = 0; i < merge->channels->len; i++)
        g_hash_table_insert(merge->autodecoders, &g_array_index(merge->channels, OledChannelId, i),
                            NULL);
    merge->finished = false;
    merge->left_out = 0;
}

OledMerge *oled_merge_new(GArray *channels, const OledProtocol *protocol,
                          const OledContext *settings)
{
    OledMerge *merge = g_new(OledMerge, 1);
    *merge = (OledMerge){channels, protocol, .settings = settings};
    oled_merge_rewind(merge);
    return merge;
}

void oled_merge_free(OledMerge *merge)
{
    clear_pass(merge);
    g_array_unref(merge->channels);
    g_free(merge);
}

static void take(OledMerge *merge, const OledRecord *record)
{
    void *key;
    void *autodecoder;
    if (!g_hash_table_lookup_extended(merge->autodecoders, &record->channel, &key, &autodecoder))
        return;
    if (!autodecoder) {
        autodecoder = oled_autodecoder_new(merge->protocol, merge->context,
                                           oled_record_decoder_flags(record), on_message, merge);
        g_hash_table_insert(merge->autodecoders, key, autodecoder);
    }
    merge->last = *record;
    oled_record_feed(record, autodecoder);
    if (record->event == OLED_EVENT_DATA)
        return;
    OledRecord event = *record;
    event.len = oled_record_has_bytes(record) ? 0 : record->len; /* those are in a message */
    add(merge, event);
}

static void finish(OledMerge *merge, const char *path)
{
    for (unsigned i = 0; i < merge->channels->len; i++) {
        OledAutodecoder *autodecoder = g_hash_table_lookup(
            merge->autodecoders, &g_array_index(merge->channels, OledChannelId, i));
        if (autodecoder)
            oled_autodecoder_finish(autodecoder);
    }
    if (merge->left_out && !merge->warned)
        oled_say("warning: %" G_GUINT64_FORMAT
                 " bytes of %s are in no whole message, and are left out of the joined session. "
                 "Use --channel N to keep them",
                 merge->left_out, path);
    merge->finished = merge->warned = true;
}

bool oled_merge_next(OledMerge *merge, OledReader *reader, OledRecord *record)
{
    while (merge->ready.length == 0 && !merge->finished) {
        if (oled_reader_next(reader, record))
            take(merge, record);
        else
            finish(merge, oled_reader_path(reader));
    }
    g_free(merge->given);
    merge->given = g_queue_pop_head(&merge->ready);
    if (merge->given)
        *record = *merge->given;
    return merge->given != NULL;
}
