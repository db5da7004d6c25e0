/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/history.h"

#include <string.h>

/* A stream retires its entries in batches of this many, or of this many blocks of their bytes. */
#define BATCH_ENTRIES (2 * OLED_MAX_PENDING)
#define BATCH_BLOCKS 4

/* How far the storage reached at some time. */
typedef struct {
    uint32_t entries;
    unsigned blocks, notes;
} Extent;

struct OledHistory {
    OledContext *context;
    OledArena entries, bytes;
    GPtrArray *notes; /* of the entries that have any */
    GPtrArray *channels;
    GArray *events;
    uint64_t forgotten_events;
    uint32_t first_held;
    GHashTable *devices[OLED_MAX_PROTOCOLS]; /* checkpoints by address, where that is global */
    struct {
        uint8_t protocol;
        uint32_t device;
        OledCheckpoints *checkpoints;
    } latest; /* of those */
    OledCheckpoints *viewed;
    OledTrace trace; /* of the message drawn last */

    bool streams;
    Extent retired, batch; /* where the entries to visit begin, and the newest batch of them */
};

static OledEntry *entry_at(const OledHistory *history, uint32_t index)
{
    return oled_arena_at(&history->entries, sizeof(OledEntry), index);
}

const OledEntry *oled_history_entry(const OledHistory *history, uint32_t index)
{
    return entry_at(history, index);
}

uint32_t oled_history_length(const OledHistory *history)
{
    return history->entries.len;
}

bool oled_history_holds(const OledHistory *history, uint32_t index)
{
    return index >= history->first_held && index < history->entries.len;
}

const OledLineEvent *oled_history_event(const OledHistory *history, uint64_t number)
{
    number -= history->forgotten_events;
    return number < history->events->len ? &g_array_index(history->events, OledLineEvent, number)
                                         : NULL;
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

bool oled_channel_sees_replies(const OledChannel *channel)
{
    const OledDecoder *decoder =
        channel->autodecoder ? oled_autodecoder_decoder(channel->autodecoder) : NULL;
    return !channel->autodecoder ||
           (decoder && oled_exchange_sees_replies(oled_decoder_exchange(decoder)));
}

bool oled_entry_unanswered(const OledEntry *entry)
{
    return (entry->message.flags & OLED_AWAITS_REPLY) && entry->message.peer == OLED_NONE &&
           oled_channel_sees_replies(entry->channel);
}

bool oled_entry_has_screen(const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    const OledMessage *message = &entry->message;
    return message->spec &&
           (!protocol->addressing || protocol->bus || (message->flags & OLED_HAS_DEVICE)) &&
           (!protocol->model->fits || protocol->model->fits(message->device_type));
}

size_t oled_entry_play(const OledEntry *entry, void *state)
{
    const OledModel *model = oled_entry_protocol(entry)->model;
    const OledMessage *message = &entry->message;
    if (message->flags & (OLED_AFTER_CUT | OLED_IF_ANSWERED)) {
        OledMessage as_sent = *message;
        as_sent.flags &= ~OLED_AFTER_CUT;
        if (message->misread)
            return oled_misreading_play(entry->channel->history->context, message, state);
        if (!oled_model_wants(&as_sent) ||
            ((message->flags & OLED_IF_ANSWERED) && message->peer == OLED_NONE))
            return 0;
    }
    if (message->dir == OLED_DISPLAY && (message->flags & OLED_INFORMS)) {
        model->learn(state, &entry_at(entry->channel->history, message->peer)->message, message);
        return message->len;
    }
    return oled_entry_refused(entry) ? 0 : model->apply(state, message);
}

static void attach(OledSurfaces surfaces, OledTrace *trace)
{
    surfaces.panel->trace = trace;
    if (surfaces.buffer)
        surfaces.buffer->trace = trace;
}

size_t oled_entry_trace(const OledEntry *entry, void *state, uint32_t device, OledTrace *trace,
                        OledSurfaces *surfaces)
{
    const OledModel *model = oled_entry_protocol(entry)->model;
    const OledMessage *message = &entry->message;
    trace->effect = (OledEffect){.frame = message->frame};
    *surfaces = (OledSurfaces){0};
    if (!model->surfaces || !oled_entry_has_screen(entry))
        return oled_entry_play(entry, state);
    attach(model->surfaces(state, device, message->device_type), trace);
    size_t cost = oled_entry_play(entry, state);
    *surfaces = model->surfaces(state, device, message->device_type);
    attach(*surfaces, NULL);
    return cost;
}

static size_t play(void *state, uint32_t index, void *user)
{
    OledHistory *history = user;
    const OledEntry *entry = entry_at(history, index);
    OledSurfaces surfaces;
    return oled_entry_trace(entry, state, entry->message.device, &history->trace, &surfaces);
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
    if (reply->peer < history->retired.entries) {
        reply->peer = OLED_NONE;
        return;
    }
    OledEntry *request = entry_at(history, reply->peer);
    request->message.peer = reply->index;
    if (informs(history, request, reply))
        reply->flags |= OLED_INFORMS;
    bool revises = (reply->flags & OLED_REFUSES) || (request->message.flags & OLED_IF_ANSWERED);
    if (revises && oled_model_wants(&request->message) && !history->streams)
        oled_checkpoints_revise(checkpoints_of(history, request), reply->peer);
}

/* The messages from `first` on have turned out to be misread. */
static void mark_misread(OledChannel *channel, uint32_t first)
{
    OledHistory *history = channel->history;
    for (uint32_t i = MAX(first, history->retired.entries); i < history->entries.len; i++) {
        OledEntry *entry = entry_at(history, i);
        if (entry->channel != channel || !(entry->message.flags & OLED_AFTER_CUT))
            continue;
        entry->message.misread = true;
        if (!history->streams)
            oled_checkpoints_revise(checkpoints_of(history, entry), i);
    }
}

/* Returns what must be stored after the message's bytes, or NULL. */
static const GByteArray *follow_misreading(OledChannel *channel, OledMessage *message)
{
    if (!channel->misreading) {
        channel->misreading = oled_misreading_new(channel->history->context, message);
        return NULL;
    }
    OledMisreadingStep step =
        oled_misreading_hear(channel->misreading, message, oled_channel_sees_replies(channel));
    if (step.proven_from != OLED_NONE)
        mark_misread(channel, step.proven_from);
    if (step.ended)
        g_clear_pointer(&channel->misreading, oled_misreading_free);
    return step.trailer;
}

static void store(const OledMessage *message, void *user)
{
    OledChannel *channel = user;
    OledHistory *history = channel->history;
    OledMessage copy;
    const GByteArray *trailer = NULL;
    if (channel->misreading || !message->spec) {
        copy = *message;
        trailer = follow_misreading(channel, &copy);
        message = &copy;
    }
    OledEntry *entry = oled_arena_add(&history->entries, sizeof *entry);
    OledMessage *stored = &entry->message;
    *stored = *message;
    entry->channel = channel;
    uint8_t *bytes = oled_arena_add(&history->bytes, message->len + (trailer ? trailer->len : 0));
    stored->data = memcpy(bytes, message->data, message->len);
    if (trailer)
        memcpy(bytes + message->len, trailer->data, trailer->len);
    if (message->notes)
        g_ptr_array_add(history->notes, g_array_ref(message->notes));

    if (message->peer != OLED_NONE)
        link_request(history, stored);
    for (unsigned i = 0; i < oled_note_count(message); i++)
        if (oled_note(message, i)->fault == &oled_faults[OLED_FAULT_NO_REPLY] &&
            oled_note(message, i)->value >= history->retired.entries)
            entry_at(history, oled_note(message, i)->value)->message.flags |= OLED_REPORTED;
    if (!oled_model_wants(stored))
        return;
    OledCheckpoints *checkpoints = checkpoints_of(history, entry);
    if (!history->streams)
        oled_checkpoints_append(checkpoints, message->index);
    if (message->dir == OLED_HOST || !(stored->flags & OLED_INFORMS))
        oled_checkpoints_note_change(checkpoints, message->index);
}

static void free_channel(void *data)
{
    OledChannel *channel = data;
    g_clear_pointer(&channel->autodecoder, oled_autodecoder_free);
    g_clear_pointer(&channel->misreading, oled_misreading_free);
    for (unsigned i = 0; i < OLED_MAX_PROTOCOLS; i++)
        g_clear_pointer(&channel->checkpoints[i], oled_checkpoints_free);
    g_free(channel->label);
    g_free(channel);
}

OledHistory *oled_history_new(OledContext *context)
{
    OledHistory *history = g_new0(OledHistory, 1);
    history->context = context;
    oled_arena_init(&history->entries);
    oled_arena_init(&history->bytes);
    history->notes = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    history->events = g_array_new(FALSE, FALSE, sizeof(OledLineEvent));
    history->channels = g_ptr_array_new_with_free_func(free_channel);
    return history;
}

void oled_history_free(OledHistory *history)
{
    for (unsigned i = 0; i < OLED_MAX_PROTOCOLS; i++)
        g_clear_pointer(&history->devices[i], g_hash_table_unref);
    g_ptr_array_unref(history->channels);
    g_ptr_array_unref(history->notes);
    g_array_unref(history->events);
    oled_arena_clear(&history->entries);
    oled_arena_clear(&history->bytes);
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

static void add_event(OledChannel *channel, const OledRecord *record, const OledFault *fault)
{
    OledHistory *history = channel->history;
    GArray *events = history->events;
    OledLineEvent *last =
        events->len ? &g_array_index(events, OledLineEvent, events->len - 1) : NULL;
    /* A line at the wrong rate has an error in most bytes, and perhaps never a message. */
    if (fault && last && last->fault == fault && last->channel == channel &&
        last->index == history->entries.len) {
        last->count++;
        last->last_frame = record->frame;
        return;
    }
    OledLineEvent event = {channel, history->entries.len, record->frame, record->frame,
                           1,       record->time,         fault,         .baud = channel->baud};
    g_autoptr(GString) text = g_string_new(NULL);
    oled_record_describe(text, record);
    g_autofree char *valid =
        g_utf8_make_valid(text->str, (gssize)MIN(text->len, sizeof event.text - 4));
    g_strlcpy(event.text, valid, sizeof event.text);
    g_array_append_val(events, event);
}

void oled_channel_feed(OledChannel *channel, const OledRecord *record)
{
    if (record->line.baud != channel->baud && record->line.baud) {
        channel->baud = record->line.baud;
        add_event(channel, record, NULL);
    }
    if (record->event != OLED_EVENT_DATA && oled_record_fault(record))
        add_event(channel, record, oled_record_fault(record));
    oled_record_feed(record, channel->autodecoder);
}

void oled_channel_close(OledChannel *channel)
{
    oled_autodecoder_finish(channel->autodecoder);
    g_clear_pointer(&channel->autodecoder, oled_autodecoder_free);
}

static void forget_events(OledHistory *history)
{
    unsigned count = 0;
    while (count < history->events->len &&
           g_array_index(history->events, OledLineEvent, count).index < history->first_held)
        count++;
    g_array_remove_range(history->events, 0, count);
    history->forgotten_events += count;
}

void oled_history_stream(OledHistory *history)
{
    history->streams = true;
}

uint32_t oled_history_retired(const OledHistory *history)
{
    return history->retired.entries;
}

/* A reply needs its request, which is in the same batch or the one before. */
void oled_history_retire(OledHistory *history, bool all, OledVisitor visit, void *user)
{
    Extent now = {history->entries.len, MAX(history->bytes.blocks->len, 1) - 1,
                  history->notes->len};
    if (!all && now.entries - history->batch.entries < BATCH_ENTRIES &&
        now.blocks - history->batch.blocks < BATCH_BLOCKS)
        return;
    Extent gone = history->retired;
    history->retired = all ? now : history->batch;
    history->batch = now;
    for (uint32_t i = gone.entries; visit && i < history->retired.entries; i++)
        visit(entry_at(history, i), user);
    if (all || !history->streams)
        return;
    oled_arena_forget(&history->entries,
                      (unsigned)(gone.entries / oled_arena_per_block(sizeof(OledEntry))));
    oled_arena_forget(&history->bytes, gone.blocks);
    history->first_held = gone.entries;
    forget_events(history);
    g_ptr_array_remove_range(history->notes, 0, gone.notes);
    history->retired.notes -= gone.notes;
    history->batch.notes -= gone.notes;
}

/* A capture can have thousands of devices, and each working state holds a screen. */
static void *state_after(OledHistory *history, const OledEntry *subject, uint32_t index)
{
    OledCheckpoints *checkpoints = checkpoints_of(history, subject);
    if (history->viewed && history->viewed != checkpoints)
        oled_checkpoints_rest(history->viewed);
    history->viewed = checkpoints;
    return oled_checkpoints_state(checkpoints, index);
}

static bool draws(const OledEntry *entry)
{
    return oled_model_wants(&entry->message) && oled_entry_has_screen(entry) &&
           oled_entry_protocol(entry)->model->surfaces &&
           (!oled_entry_refused(entry) || entry->message.misread);
}

static const OledScreen *panel_after(OledHistory *history, const OledEntry *entry, uint32_t index)
{
    return oled_entry_protocol(entry)
        ->model
        ->surfaces(state_after(history, entry, index), entry->message.device,
                   entry->message.device_type)
        .panel;
}

OledArea oled_history_drawn(OledHistory *history, const OledEntry *entry, unsigned *changed)
{
    *changed = 0;
    if (!draws(entry))
        return (OledArea){0};
    uint32_t index = entry->message.index;
    g_autofree OledScreen *before = oled_screen_copy(panel_after(history, entry, index - 1));
    /* A state that comes from a checkpoint leaves no trace, so the message is played by itself. */
    oled_checkpoints_step(checkpoints_of(history, entry));
    *changed = oled_screen_count_changed(before, panel_after(history, entry, index),
                                         history->trace.effect.box);
    return history->trace.effect.box;
}

OledView *oled_history_view(OledHistory *history, const OledEntry *subject, uint32_t index)
{
    const OledMessage *message = &subject->message;
    if (!oled_entry_has_screen(subject))
        return NULL;
    return oled_model_view(oled_entry_protocol(subject)->model,
                           state_after(history, subject, index), message->device,
                           message->device_type);
}
