/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/playback.h"

#define MAX_MODELS 4096

typedef struct {
    uint64_t place;
    const OledModel *model;
    void *state;
} Instance;

struct Playback {
    Capture *capture;
    GHashTable *instances;
    Instance *latest;
    Watch watch;
    bool missed; /* a broadcast came before the display to watch was known */
    OledTrace trace;
};

static void free_instance(void *data)
{
    Instance *instance = data;
    oled_model_free(instance->model, instance->state);
    g_free(instance);
}

static Instance *instance_of(Playback *playback, const OledEntry *entry, uint64_t place)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    place = display_model_place(place, protocol);
    if (!playback->latest || playback->latest->place != place)
        playback->latest = g_hash_table_lookup(playback->instances, &place);
    if (playback->latest)
        return playback->latest;
    if (g_hash_table_size(playback->instances) == MAX_MODELS)
        oled_die("%s has more than %d displays; choose one with --device or --channel",
                 playback->capture->path, MAX_MODELS);
    playback->latest = g_memdup2(
        &(Instance){place, protocol->model, oled_model_new(protocol->model)}, sizeof(Instance));
    g_hash_table_insert(playback->instances, &playback->latest->place, playback->latest);
    return playback->latest;
}

static void play(const OledEntry *entry, void *user)
{
    Playback *playback = user;
    Watch *watch = &playback->watch;
    const OledAddressing *addressing = oled_entry_protocol(entry)->addressing;
    uint64_t place = oled_model_wants(&entry->message) ? display_place(entry) : DISPLAY_NOWHERE;
    if (place == DISPLAY_NOWHERE)
        return;
    bool admitted = displays_admit(playback->capture->displays, entry);
    if (!admitted && entry->message.device != (addressing ? addressing->broadcast : OLED_NONE))
        return;
    void *state = instance_of(playback, entry, place)->state;
    if (watch->place == DISPLAY_NOWHERE) {
        playback->missed |= !admitted;
        watch->place = admitted ? place : DISPLAY_NOWHERE;
    }
    if (!watch->watcher || !display_is_changed_by(watch->place, entry)) {
        oled_entry_play(entry, state);
        return;
    }
    OledSurfaces surfaces;
    oled_entry_trace(entry, state, (uint32_t)watch->place, &playback->trace, &surfaces);
    if (surfaces.panel)
        watch->watcher(entry, &playback->trace.effect, &surfaces, watch->user);
}

Playback *playback_new(const OledArguments *arguments, const Selection *selection, Watch watch)
{
    Playback *playback = g_new(Playback, 1);
    *playback = (Playback){capture_new(arguments, selection, play, playback),
                           g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_instance),
                           .watch = watch, .trace.probe = watch.probe};
    return playback;
}

void playback_free(Playback *playback)
{
    capture_free(playback->capture);
    g_hash_table_unref(playback->instances);
    g_free(playback);
}

Capture *playback_capture(const Playback *playback)
{
    return playback->capture;
}

bool playback_has_watched(const Playback *playback, const Display *display)
{
    return playback->watch.place == display->place && !playback->missed;
}

void *playback_state(const Playback *playback, const Display *display)
{
    uint64_t place = display_model_place(display->place, display->protocol);
    const Instance *instance = g_hash_table_lookup(playback->instances, &place);
    return instance ? oled_model_copy(instance->model, instance->state)
                    : oled_model_new(display->protocol->model);
}
