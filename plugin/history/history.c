/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/history.h"

#include <string.h>

struct OledHistory {
    OledContext *context;
    OledPile entries, bytes;
    GPtrArray *notes; /* of the entries that have any */
    GPtrArray *channels;
    GHashTable *devices[OLED_MAX_PROTOCOLS]; /* checkpoints by address, where that is global */
    struct {
        uint8_t protocol;
        uint32_t device;
        OledCheckpoints *checkpoints;
    } latest; /* of those */
};

static OledEntry *entry_at(const OledHistory *history, uint32_t index)
{
    return oled_pile_at(&history->entries, sizeof(OledEntry), index);
}

const OledEntry *oled_history_entry(const OledHistory *history, uint32_t index)
{
    return entry_at(history, index);
}

uint32_t oled_history_length(const OledHistory *history)
{
    return history->entries.len;
}

const OledProtocol *oled_entry_protocol(const OledEntry *entry)
{
    return entry->channel->history->context->protocols[entry->message.protocol];
}

bool oled_entry_refused(const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    return message->dir == OLED_HOST && message->peer != OLED_NONE &&
           (entry_at(entry->channel->history, message->peer)->message.flags & OLED_REFUSES);
}

bool oled_entry_unanswered(const OledEntry *entry)
{
    return (entry->message.flags & OLED_AWAITS_REPLY) && entry->message.peer == OLED_NONE &&
           oled_exchange_sees_replies(
               oled_decoder_exchange(oled_autodecoder_decoder(entry->channel->autodecoder)));
}

bool oled_entry_has_screen(const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    const OledMessage *message = &entry->message;
    return message->spec && (!protocol->addressing || (message->flags & OLED_HAS_DEVICE)) &&
           (!protocol->model->fits || protocol->model->fits(message->device_type));
}

size_t oled_entry_play(const OledEntry *entry, void *state)
{
    const OledModel *model = oled_entry_protocol(entry)->model;
    const OledMessage *message = &entry->message;
    if (message->dir == OLED_DISPLAY && (message->flags & OLED_INFORMS)) {
        model->learn(state, &entry_at(entry->channel->history, message->peer)->message, message);
        return message->len;
    }
    return oled_entry_refused(entry) ? 0 : model->apply(state, message);
}

static size_t play(void *state, uint32_t index, const void *history)
{
    return oled_entry_play(entry_at(history, index), state);
}

static OledCheckpoints *checkpoints_of(OledHistory *history, const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    if (!protocol->addressing || !protocol->addressing->global) {
        OledCheckpoints **own = &entry->channel->checkpoints[entry->message.protocol];
        if (!*own)
            *own = oled_checkpoints_new(protocol->model, play, history);
        return *own;
    }
    if (history->latest.checkpoints && history->latest.device == entry->message.device &&
        history->latest.protocol == entry->message.protocol)
        return history->latest.checkpoints;
    GHashTable **devices = &history->devices[entry->message.protocol];
    if (!*devices)
        *devices = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)oled_checkpoints_free);
    void *key = GUINT_TO_POINTER(entry->message.device);
    OledCheckpoints *checkpoints = g_hash_table_lookup(*devices, key);
    if (!checkpoints) {
        checkpoints = oled_checkpoints_new(protocol->model, play, history);
        g_hash_table_insert(*devices, key, checkpoints);
    }
    history->latest.protocol = entry->message.protocol;
    history->latest.device = entry->message.device;
    return history->latest.checkpoints = checkpoints;
}

/* A reply tells of the state when its request was carried out, so a change since makes it stale. */
static bool informs(OledHistory *history, const OledEntry *request, const OledMessage *reply)
{
    const OledSpec *spec = request->message.spec;
    return (spec->flags & OLED_READS) && !(reply->flags & OLED_REFUSES) &&
           reply->spec == (spec->reply ? spec->reply : spec) && oled_entry_has_screen(request) &&
           oled_message_is_valid(&request->message) && oled_message_is_valid(reply) &&
           !oled_checkpoints_changed_since(checkpoints_of(history, request), reply->peer);
}

static void link_request(OledHistory *history, OledMessage *reply)
{
    OledEntry *request = entry_at(history, reply->peer);
    request->message.peer = reply->index;
    if (informs(history, request, reply))
        reply->flags |= OLED_INFORMS;
    if ((reply->flags & OLED_REFUSES) && oled_model_wants(&request->message))
        oled_checkpoints_revise(checkpoints_of(history, request), reply->peer);
}

static void store(const OledMessage *message, void *user)
{
    OledChannel *channel = user;
    OledHistory *history = channel->history;
    OledEntry *entry = oled_pile_add(&history->entries, sizeof *entry);
    OledMessage *stored = &entry->message;
    *stored = *message;
    entry->channel = channel;
    stored->data =
        memcpy(oled_pile_add(&history->bytes, message->len), message->data, message->len);
    if (message->notes)
        g_ptr_array_add(history->notes, g_array_ref(message->notes));

    if (message->peer != OLED_NONE)
        link_request(history, stored);
    for (unsigned i = 0; i < oled_note_count(message); i++)
        if (oled_note(message, i)->fault == &oled_faults[OLED_FAULT_NO_REPLY])
            entry_at(history, oled_note(message, i)->value)->message.flags |= OLED_REPORTED;
    if (oled_model_wants(stored))
        oled_checkpoints_append(checkpoints_of(history, entry), message->index,
                                message->dir == OLED_HOST || !(stored->flags & OLED_INFORMS));
}

static void free_channel(void *data)
{
    OledChannel *channel = data;
    oled_autodecoder_free(channel->autodecoder);
    for (unsigned i = 0; i < OLED_MAX_PROTOCOLS; i++)
        g_clear_pointer(&channel->checkpoints[i], oled_checkpoints_free);
    g_free(channel->label);
    g_free(channel);
}

OledHistory *oled_history_new(OledContext *context, OledPileAdvisor advise)
{
    OledHistory *history = g_new0(OledHistory, 1);
    history->context = context;
    oled_pile_init(&history->entries, advise);
    oled_pile_init(&history->bytes, advise);
    history->notes = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    history->channels = g_ptr_array_new_with_free_func(free_channel);
    return history;
}

void oled_history_free(OledHistory *history)
{
    for (unsigned i = 0; i < OLED_MAX_PROTOCOLS; i++)
        g_clear_pointer(&history->devices[i], g_hash_table_unref);
    g_ptr_array_unref(history->channels);
    g_ptr_array_unref(history->notes);
    oled_pile_clear(&history->entries);
    oled_pile_clear(&history->bytes);
    oled_context_free(history->context);
    g_free(history);
}

OledChannel *oled_history_add_channel(OledHistory *history, const OledProtocol *protocol,
                                      unsigned decoder_flags, const char *label)
{
    OledChannel *channel = g_new0(OledChannel, 1);
    channel->history = history;
    channel->index = history->channels->len;
    channel->label = g_strdup(label);
    channel->autodecoder =
        oled_autodecoder_new(protocol, history->context, decoder_flags, store, channel);
    g_ptr_array_add(history->channels, channel);
    return channel;
}

OledView *oled_history_view(OledHistory *history, const OledEntry *subject, uint32_t index)
{
    const OledProtocol *protocol = oled_entry_protocol(subject);
    const OledMessage *message = &subject->message;
    if (!oled_entry_has_screen(subject))
        return NULL;
    const void *state = oled_checkpoints_state(checkpoints_of(history, subject), index);
    return oled_model_view(protocol->model, state, message->device, message->device_type);
}
