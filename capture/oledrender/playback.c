/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/playback.h"

struct Playback {
    Capture *capture;
    OledChecker *checker;
    Watch watch;
    bool missed; /* a broadcast came before the display to watch was known */
    OledWatch traced;
};

static void play(const OledEntry *entry, void *user)
{
    Playback *playback = user;
    Watch *watch = &playback->watch;
    uint64_t place = oled_model_wants(&entry->message) ? oled_display_place(entry) : OLED_NOWHERE;
    bool admitted = place != OLED_NOWHERE && displays_admit(playback->capture->displays, entry);
    if (!admitted && (place == OLED_NOWHERE ||
                      !oled_is_broadcast(oled_entry_protocol(entry), entry->message.device))) {
        oled_checker_see_undrawn(playback->checker, entry);
        return;
    }
    if (watch->place == OLED_NOWHERE) {
        playback->missed |= !admitted;
        watch->place = admitted ? place : OLED_NOWHERE;
    }
    OledWatch *traced =
        watch->watcher && display_is_changed_by(watch->place, entry) ? &playback->traced : NULL;
    playback->traced.device = (uint32_t)watch->place;
    if (!oled_checker_see(playback->checker, entry, traced))
        oled_die("%s has more than %d displays; choose one with --device or --channel",
                 playback->capture->path, OLED_MAX_MODELS);
    if (traced && traced->surfaces.panel)
        watch->watcher(entry, &traced->trace.effect, &traced->surfaces, watch->user);
}

Playback *playback_new(const OledArguments *arguments, const Selection *selection, Watch watch)
{
    Playback *playback = g_new(Playback, 1);
    *playback = (Playback){capture_new(arguments, selection, play, playback), .watch = watch,
                           .traced.trace.probe = watch.probe};
    playback->checker = oled_checker_new(playback->capture->history, watch.sink, watch.user);
    return playback;
}

void playback_free(Playback *playback)
{
    oled_checker_free(playback->checker);
    capture_free(playback->capture);
    g_free(playback);
}

Capture *playback_capture(const Playback *playback)
{
    return playback->capture;
}

GPtrArray *playback_findings(const Playback *playback)
{
    return capture_findings(playback->capture, playback->checker);
}

bool playback_has_watched(const Playback *playback, const Display *display)
{
    return playback->watch.place == display->place && !playback->missed;
}

void *playback_state(const Playback *playback, const Display *display)
{
    const void *state = oled_models_state(oled_checker_models(playback->checker), display->protocol,
                                          display->place);
    return state ? oled_model_copy(display->protocol->model, state)
                 : oled_model_new(display->protocol->model);
}

OledView *playback_view(const Playback *playback, const Display *display)
{
    void *state = playback_state(playback, display);
    OledView *view =
        oled_model_view(display->protocol->model, state, display->device, display->device_type);
    oled_model_free(display->protocol->model, state);
    return view;
}
