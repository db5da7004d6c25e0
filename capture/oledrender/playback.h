/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays a stream's messages on the models of its displays, checks them, and watches one of them. */
#pragma once

#include "oledrender/capture.h"

typedef struct Playback Playback;

/* Told what each message has done to the display watched. */
typedef void (*Watcher)(const OledEntry *entry, const OledEffect *effect,
                        const OledSurfaces *surfaces, void *user);

typedef struct {
    Watcher watcher; /* NULL to watch nothing */
    void *user;
    OledPoint probe;
    uint64_t place;    /* OLED_NOWHERE for the first display that is selected */
    OledMarkSink sink; /* optional: told of each fault and hint */
} Watch;

Playback *playback_new(const OledArguments *arguments, const Selection *selection, Watch watch);
void playback_free(Playback *playback);
Capture *playback_capture(const Playback *playback);
/* As capture_findings(). */
GPtrArray *playback_findings(const Playback *playback);

/* Whether the watcher has been told of all that was done to that display. */
bool playback_has_watched(const Playback *playback, const Display *display);
/* A new state of the display's model, after the messages retired so far. */
void *playback_state(const Playback *playback, const Display *display);
OledView *playback_view(const Playback *playback, const Display *display);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Playback, playback_free)
