/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every message of a capture, and the screen after any of them. Nothing is drawn until a screen is
 * asked for; checkpoints are laid down on the way there. */
#pragma once

#include "core/arena.h"
#include "framing/autodecoder.h"
#include "history/checkpoints.h"
#include "history/misreading.h"

typedef struct OledHistory OledHistory;

/* A serial line or a connection. */
typedef struct {
    OledHistory *history;
    OledAutodecoder *autodecoder; /* NULL once it is closed */
    uint32_t index;
    char *label;

    /* Private. */
    uint32_t baud;
    OledMisreading *misreading;
    OledCheckpoints *checkpoints[OLED_MAX_PROTOCOLS];
} OledChannel;

typedef struct {
    OledMessage message;
    OledChannel *channel;
} OledEntry;

/* A fault of the line, or a change of its rate. */
typedef struct {
    const OledChannel *channel;
    uint32_t index; /* of the entry that comes next */
    uint32_t frame, last_frame, count;
    int64_t time;
    const OledFault *fault; /* NULL for a change of rate */
    uint32_t baud;
    char text[96];
} OledLineEvent;

/* Takes over the context. */
OledHistory *oled_history_new(OledContext *context);
void oled_history_free(OledHistory *history);

OledChannel *oled_history_add_channel(OledHistory *history, const OledProtocol *protocol,
                                      unsigned decoder_flags, const char *label);
void oled_channel_feed(OledChannel *channel, const OledRecord *record);
/* Gives up its unfinished messages, and frees its decoder. */
void oled_channel_close(OledChannel *channel);
/* Whether the capture would hold the replies on this line. */
bool oled_channel_sees_replies(const OledChannel *channel);

/* By a number that counts from 0; NULL if there is none yet. A stream forgets the old ones. */
const OledLineEvent *oled_history_event(const OledHistory *history, uint64_t number);
/* False for OLED_NONE, and for an entry that a stream has forgotten. */
bool oled_history_holds(const OledHistory *history, uint32_t index);
uint32_t oled_history_length(const OledHistory *history);
/* By OledMessage.index. */
const OledEntry *oled_history_entry(const OledHistory *history, uint32_t index);
const OledProtocol *oled_entry_protocol(const OledEntry *entry);
/* Whether the capture so far shows that the device refused this request. */
bool oled_entry_refused(const OledEntry *entry);

/* Whether the capture would hold the reply to this request, and so far does not. */
bool oled_entry_unanswered(const OledEntry *entry);
/* Whether the message concerns a device with a screen. */
bool oled_entry_has_screen(const OledEntry *entry);
/* Has a model take in a message that it wants. Returns the cost. */
size_t oled_entry_play(const OledEntry *entry, void *state);
/* The same, and traces what that does to one device, whose surfaces afterwards go to *surfaces. */
size_t oled_entry_trace(const OledEntry *entry, void *state, uint32_t device, OledTrace *trace,
                        OledSurfaces *surfaces);

/* Makes the history one of bounded size, which has no screens of its own. Its user takes each entry
 * by oled_history_retire(), some thousands later, when a refusal would have come. */
void oled_history_stream(OledHistory *history);
typedef void (*OledVisitor)(const OledEntry *entry, void *user);
/* Visits the entries that are due, or `all`. Those of earlier calls may be gone afterwards. `visit`
 * may be NULL. */
void oled_history_retire(OledHistory *history, bool all, OledVisitor visit, void *user);
/* The first entry that has yet to be visited. */
uint32_t oled_history_retired(const OledHistory *history);

/* The box around the pixels that a message wrote, which may be empty, and how many it changed. */
OledArea oled_history_drawn(OledHistory *history, const OledEntry *entry, unsigned *changed);

/* The state of the device that `subject` concerns, after message `index` or, with OLED_NONE, at
 * the start. NULL if it has no screen. */
OledView *oled_history_view(OledHistory *history, const OledEntry *subject, uint32_t index);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledHistory, oled_history_free)
