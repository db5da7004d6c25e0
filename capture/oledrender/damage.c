/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/damage.h"

#include "common/cli.h"

static void count(Tally *tally, uint64_t amount, uint32_t frame, const char *text)
{
    if (!tally->count || frame < tally->frame) {
        tally->frame = frame;
        g_strlcpy(tally->text, text, sizeof tally->text);
    }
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

void damage_see_event(Damage *damage, const OledRecord *event)
{
    if (event->event != OLED_EVENT_LINE_ERROR && !oled_record_is_gap(event))
        return;
    g_autoptr(GString) text = g_string_new(NULL);
    oled_record_describe(text, event);
    count(oled_record_is_gap(event) && event->dir != OLED_DISPLAY ? &damage->gaps : &damage->other,
          1, event->frame, text->str);
}

void damage_see_entry(Damage *damage, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    if (!message->spec && message->dir != OLED_DISPLAY) {
        count(&damage->skipped, message->len, message->first_frame, "");
        return;
    }
    for (unsigned n = 0; n < oled_note_count(message); n++) {
        const OledNote *note = oled_note(message, n);
        if (note->fault && casts_doubt(entry, note->fault))
            count(&damage->other, 1, message->frame, note->text);
    }
}

static const char *places(uint64_t count)
{
    return count == 1 ? "place" : "places";
}

void damage_warn(const Damage *damage, const char *path)
{
    if (damage->gaps.count)
        oled_say("warning: %s lacks some of the host's bytes, in %" G_GUINT64_FORMAT
                 " %s, so the screen may have held more",
                 path, damage->gaps.count, places(damage->gaps.count));
    if (damage->skipped.count)
        oled_say("warning: %" G_GUINT64_FORMAT
                 " bytes of %s, the first in frame %u, are in no whole message and are not drawn",
                 damage->skipped.count, path, damage->skipped.frame);
    if (damage->other.count)
        oled_say("warning: the picture may be wrong, since %s has faults in %" G_GUINT64_FORMAT
                 " %s; the first is in frame %u: %s",
                 path, damage->other.count, places(damage->other.count), damage->other.frame,
                 damage->other.text);
}
