/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A whole capture in memory, and the displays in it. */
#pragma once

#include "common/cli.h"
#include "history/history.h"

/* One screen of the capture. */
typedef struct {
    char *name;
    uint32_t subject; /* the last message that concerns it */
} Display;

typedef struct {
    const char *path;
    OledHistory *history;
    GArray *displays;
    GHashTable *places; /* private */
    GArray *events;     /* of Event */
    uint32_t last_frame;
    int64_t start, end;
    bool simulated;
    bool selective; /* of one device */
} Capture;

/* Something that happened on the line. */
typedef struct {
    uint32_t frame;
    int64_t time;
    char *text;
    bool fault;
    bool loses_requests;
} Event;

typedef struct {
    char **decode_as;
    const char *device;
    const char *channel;
} Selection;

/* Dies if there is nothing to show. Displays outside the selection are left out. */
Capture *capture_load(const OledArguments *arguments, const Selection *selection);
void capture_free(Capture *capture);

static inline const OledMessage *capture_message(const Capture *capture, uint32_t index)
{
    return &oled_history_entry(capture->history, index)->message;
}

/* The display that a message is addressed to or comes from; OLED_NONE if none or all. */
uint32_t capture_display_of(const Capture *capture, uint32_t index);
/* Whether a message can change that display's screen. */
bool capture_changes(const Capture *capture, uint32_t display, uint32_t index);
/* The only display; or, of several, the one that message `hint` concerns. Else dies with a list. */
uint32_t capture_choose(const Capture *capture, uint32_t hint);
/* The last message complete by that frame; OLED_NONE if there is none yet. */
uint32_t capture_index_at(const Capture *capture, uint32_t frame);
/* A display's state after a message; with OLED_NONE, before the first. */
OledView *capture_view(const Capture *capture, uint32_t display, uint32_t index);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Capture, capture_free)
