/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/damage.h"

typedef struct {
    uint64_t count;
    uint32_t frame; /* of the first */
    const char *text;
} Tally;

static void count(Tally *tally, uint64_t amount, uint32_t frame, const char *text)
{
    if (!tally->count || frame < tally->frame)
        *tally = (Tally){tally->count, frame, text};
    tally->count += amount;
}

/* A request may be missing or spoilt, or its fate unknown. A refusal leaves no doubt. A reset that
 * the rules infer is a guess. */
static bool casts_doubt(const OledEntry *entry, const OledFault *fault)
{
    if (fault == &oled_faults[OLED_FAULT_RANGE])
        return !oled_message_is_valid(&entry->message) && !oled_entry_refused(entry);
    return fault->kind == OLED_BAD_BYTES || fault == &oled_faults[OLED_FAULT_UNKNOWN_OPCODE] ||
           fault == &oled_faults[OLED_FAULT_NO_REPLY] ||
           fault == &oled_faults[OLED_FAULT_WRONG_REPLY] ||
           fault == &oled_faults[OLED_FAULT_UNEXPECTED_REPLY] ||
           ((entry->message.flags & OLED_INFORMS) && entry->message.dir == OLED_HOST);
}

static void count_messages(const Capture *capture, uint32_t last_frame, Tally *skipped,
                           Tally *other)
{
    for (uint32_t i = 0; i < oled_history_length(capture->history); i++) {
        const OledEntry *entry = oled_history_entry(capture->history, i);
        const OledMessage *message = &entry->message;
        if ((message->spec ? message->frame : message->first_frame) > last_frame)
            continue;
        if (!message->spec && message->dir != OLED_DISPLAY) {
            count(skipped, message->len, message->first_frame, NULL);
            continue;
        }
        for (unsigned n = 0; n < oled_note_count(message); n++) {
            const OledNote *note = oled_note(message, n);
            if (note->fault && casts_doubt(entry, note->fault))
                count(other, 1, message->frame, note->text);
        }
    }
}

static const char *places(uint64_t count)
{
    return count == 1 ? "place" : "places";
}

void damage_warn(const Capture *capture, uint32_t last_frame)
{
    Tally gaps = {0};
    Tally skipped = {0};
    Tally other = {0};
    for (unsigned i = 0; i < capture->events->len; i++) {
        const Event *event = &g_array_index(capture->events, Event, i);
        if (event->fault && event->frame <= last_frame)
            count(event->loses_requests ? &gaps : &other, 1, event->frame, event->text);
    }
    count_messages(capture, last_frame, &skipped, &other);
    if (gaps.count)
        oled_say("warning: %s lacks some of the host's bytes, in %" G_GUINT64_FORMAT
                 " %s, so the screen may have held more",
                 capture->path, gaps.count, places(gaps.count));
    if (skipped.count)
        oled_say("warning: %" G_GUINT64_FORMAT
                 " bytes of %s, the first in frame %u, are in no whole message and are not drawn",
                 skipped.count, capture->path, skipped.frame);
    if (other.count)
        oled_say("warning: the picture may be wrong, since %s has faults in %" G_GUINT64_FORMAT
                 " %s; the first is in frame %u: %s",
                 capture->path, other.count, places(other.count), other.frame, other.text);
}
