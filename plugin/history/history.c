/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/history.h"

#include <string.h>

/* A stream retires its entries in batches of this many, or of this many blocks of their bytes. */
#define BATCH_ENTRIES (2 * OLED_MAX_PENDING)
#define BATCH_BLOCKS 4

/* Above the hazards' own bits. */
enum { HAS_BEEN_DRAWN = 0x80, LEFT_PENDING = 0x40 };

/* How far the storage reached at some time. */
typedef struct {
    uint32_t entries;
    unsigned blocks, notes;
} Extent;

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
    OledCheckpoints *viewed;
    OledTrace trace; /* of the message drawn last */

    bool streams;
    Extent retired, batch; /* where the entries to visit begin, and the newest batch of them */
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

static OledCheckpoints *checkpoints_of(OledHistory *history, const OledEntry *entry);

static size_t play(void *state, uint32_t index, void *user)
{
    OledHistory *history = user;
    OledEntry *entry = entry_at(history, index);
    OledSurfaces surfaces;
    size_t cost = oled_entry_trace(entry, state, entry->message.device, &history->trace, &surfaces);
    bool pending = surfaces.buffer && !oled_area_is_empty(surfaces.buffer->pending);
    entry->message.hazards =
        (uint8_t)(HAS_BEEN_DRAWN | oled_hazards_of(&history->trace.effect, &surfaces) |
                  (pending && history->trace.effect.buffered ? LEFT_PENDING : 0));
    if (surfaces.buffer && !pending)
        oled_checkpoints_note_shown(checkpoints_of(history, entry), index);
    return cost;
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
    if ((reply->flags & OLED_REFUSES) && oled_model_wants(&request->message) && !history->streams)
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
    for (uint32_t i = gone.entries; i < history->retired.entries; i++)
        visit(entry_at(history, i), user);
    if (all || !history->streams)
        return;
    oled_pile_forget(&history->entries,
                     (unsigned)(gone.entries / oled_pile_per_block(sizeof(OledEntry))));
    oled_pile_forget(&history->bytes, gone.blocks);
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
           oled_entry_protocol(entry)->model->surfaces && !oled_entry_refused(entry);
}

static unsigned hazards_of(OledHistory *history, const OledEntry *entry)
{
    if (!entry->message.hazards)
        state_after(history, entry, entry->message.index);
    return entry->message.hazards;
}

unsigned oled_history_hazards(OledHistory *history, const OledEntry *entry, bool complete)
{
    if (!draws(entry))
        return 0;
    unsigned hazards = hazards_of(history, entry);
    if (complete && (hazards & LEFT_PENDING)) {
        OledCheckpoints *checkpoints = checkpoints_of(history, entry);
        hazards_of(history, entry_at(history, oled_checkpoints_last(checkpoints)));
        if (!oled_checkpoints_shown_since(checkpoints, entry->message.index))
            hazards |= 1U << OLED_HAZARD_NEVER_SHOWN;
    }
    return hazards & ((1U << OLED_HAZARD_COUNT) - 1);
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
