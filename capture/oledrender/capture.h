/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A capture's messages and displays: all in memory, or passing through. */
#pragma once

#include "common/reader.h"
#include "history/checker.h"
#include "oledrender/damage.h"
#include "oledrender/displays.h"

typedef struct {
    const char *device;
    const char *channel;
    uint32_t last_frame; /* to draw; 0 for the capture's */
    const char *at;      /* the same, as a time */
    char **ignored;      /* ids of findings */
} Selection;

typedef struct {
    const char *path;
    const OledArguments *arguments;
    Selection selection;
    OledHistory *history;
    Displays *displays;
    GArray *events; /* of Event; a stream has only those that its user has not removed */
    Damage damage;

    uint32_t limit;      /* the last frame selected, or UINT32_MAX while that is still to come */
    uint32_t last_frame; /* so far */
    uint64_t last_place; /* of the last message selected */
    int64_t start, end, until;
    uint64_t messages;
    bool simulated;

    OledVisitor visit;
    void *user;
    GHashTable *lines;
    void *line;
    uint32_t seen;
} Capture;

/* Something that happened on the line. */
typedef struct {
    uint32_t frame;
    int64_t time;
    char *text;
    const OledFault *fault; /* NULL if nothing is wrong */
    uint32_t channel;
} Event;

/* With a visitor the capture is a stream, whose selected entries are visited and then forgotten. */
Capture *capture_new(const OledArguments *arguments, const Selection *selection, OledVisitor visit,
                     void *user);
void capture_free(Capture *capture);
/* `converted` as oled_reader_converted() has it. */
void capture_feed(Capture *capture, const OledRecord *record, bool converted);
/* Feeds it everything from the start. */
void capture_read(Capture *capture, OledReader *reader);
/* The checker's list, without what is not selected. The caller frees the array. */
GPtrArray *capture_findings(const Capture *capture, OledChecker *checker);

/* The rest is not for streams. */

static inline const OledMessage *capture_message(const Capture *capture, uint32_t index)
{
    return &oled_history_entry(capture->history, index)->message;
}

/* The display that a message is addressed to or comes from; OLED_NONE if none or all. */
uint32_t capture_display_of(const Capture *capture, uint32_t index);
/* Whether a message can change that display's screen. */
bool capture_changes(const Capture *capture, uint32_t display, uint32_t index);
/* The last message complete by that frame; OLED_NONE if there is none yet. */
uint32_t capture_index_at(const Capture *capture, uint32_t frame);
/* A display's state after a message; with OLED_NONE, before the first. */
OledView *capture_view(const Capture *capture, uint32_t display, uint32_t index);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Capture, capture_free)
