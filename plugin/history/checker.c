/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells causes from consequences, by three rules:
 *   1. What follows from a faulty request, such as its refusal, belongs to that fault.
 *   2. After a fault that puts the two sides out of step, the symptoms of that belong to it, until
 *      the host goes on after a good reply.
 *   3. A wrong protocol or baud rate explains all else on its line. So does a display that never
 *      answers, for the missing replies; silence.c finds that. */
#include "history/checker.h"

#include "history/absence.h"
#include "history/hazards.h"
#include "history/silence.h"
#include "history/terminator.h"

#define BACK_IN_STEP 4 /* good messages, where no good reply shows it sooner */
#define RECENT_REQUESTS 64

typedef struct {
    uint32_t baud;
    bool has_messages;
    OledFinding *out_of_step; /* the cause; NULL while all is well */
    unsigned good;            /* messages since its last symptom */
    bool answered;            /* the last message was a good reply */
    OledFinding *explains_all;
    OledFinding *no_reply; /* the last */
    uint32_t text;         /* the last request, if it had a terminated text; else OLED_NONE */
} Line;

struct OledChecker {
    const OledHistory *history;
    OledFindings *findings;
    OledModels *models;
    OledHazards *hazards;
    OledSilence *silence;
    OledAbsence *absence;
    GArray *lines; /* by channel */
    uint64_t events;
    uint32_t counted; /* of the last event's repeats */
    uint32_t last_frame;
    int64_t end;
    OledWatch watch;
    struct {
        uint32_t index;
        OledFinding *finding;
    } faulty[RECENT_REQUESTS];
};

OledChecker *oled_checker_new(const OledHistory *history, OledMarkSink sink, void *user)
{
    OledChecker *checker = g_new0(OledChecker, 1);
    checker->history = history;
    checker->findings = oled_findings_new(sink, user);
    checker->models = oled_models_new();
    checker->hazards = oled_hazards_new(checker->findings);
    checker->silence = oled_silence_new(checker->findings);
    checker->absence = oled_absence_new(checker->findings);
    checker->lines = g_array_new(FALSE, FALSE, sizeof(Line));
    checker->last_frame = UINT32_MAX;
    checker->watch.trace.probe = (OledPoint){-1, -1};
    return checker;
}

void oled_checker_free(OledChecker *checker)
{
    oled_absence_free(checker->absence);
    oled_silence_free(checker->silence);
    oled_hazards_free(checker->hazards);
    oled_models_free(checker->models);
    oled_findings_free(checker->findings);
    g_array_unref(checker->lines);
    g_free(checker);
}

OledModels *oled_checker_models(const OledChecker *checker)
{
    return checker->models;
}

void oled_checker_end_at(OledChecker *checker, uint32_t frame)
{
    checker->last_frame = frame;
}

static Line *line_of(OledChecker *checker, const OledChannel *channel)
{
    while (checker->lines->len <= channel->index)
        g_array_append_vals(checker->lines, &(Line){.text = OLED_NONE}, 1);
    return &g_array_index(checker->lines, Line, channel->index);
}

static void follow_cause(Line *line, OledFinding *finding)
{
    unsigned traits = finding->fault->traits;
    if (traits & OLED_EXPLAINS_ALL && !line->explains_all)
        line->explains_all = finding;
    if (traits & OLED_CAUSE && !finding->cause)
        line->out_of_step = finding;
    if (traits & (OLED_CAUSE | OLED_SYMPTOM))
        line->good = 0;
}

static void count_event(OledChecker *checker, const OledLineEvent *event, uint32_t count)
{
    Line *line = line_of(checker, event->channel);
    line->baud = event->baud;
    if (!event->fault || !count || event->frame > checker->last_frame)
        return;
    OledFinding occurrence = {event->fault,
                              (uint64_t)event->channel->index * OLED_MAX_PROTOCOLS << 32,
                              .channel = event->channel->index,
                              .hint = event->fault->severity == OLED_NOTE,
                              .index = OLED_NONE,
                              .frame = event->frame,
                              .time = event->time,
                              .last_frame = event->last_frame,
                              .count = count};
    follow_cause(line, oled_findings_add(checker->findings, &occurrence, event->text));
}

/* The last one may have been repeated since it was taken. */
static void take_events(OledChecker *checker, uint32_t index)
{
    const OledLineEvent *event =
        checker->events ? oled_history_event(checker->history, checker->events - 1) : NULL;
    if (event && event->count > checker->counted) {
        count_event(checker, event, event->count - checker->counted);
        checker->counted = event->count;
    }
    for (; (event = oled_history_event(checker->history, checker->events)) && event->index <= index;
         checker->events++) {
        count_event(checker, event, event->count);
        checker->counted = event->count;
    }
}

static OledFinding *fault_of_request(const OledChecker *checker, uint32_t index)
{
    return checker->faulty[index % RECENT_REQUESTS].index == index
               ? checker->faulty[index % RECENT_REQUESTS].finding
               : NULL;
}

static void remember_request(OledChecker *checker, uint32_t index, OledFinding *finding)
{
    checker->faulty[index % RECENT_REQUESTS].index = index;
    checker->faulty[index % RECENT_REQUESTS].finding = finding;
}

static OledFinding *check_terminator(OledChecker *checker, Line *line, const OledEntry *entry,
                                     bool garbled)
{
    g_autofree char *text =
        oled_find_missing_terminator(oled_entry_protocol(entry), &entry->message, garbled);
    if (!text)
        return NULL;
    OledFinding occurrence = oled_occurrence(&oled_faults[OLED_FAULT_NO_TERMINATOR], entry);
    OledFinding *finding = oled_findings_add(checker->findings, &occurrence, text);
    follow_cause(line, finding);
    line->text = OLED_NONE;
    return finding;
}

/* Bytes that make no sense, or a reply too many, straight after a text. */
static void suspect_last_text(OledChecker *checker, Line *line, const OledFault *fault)
{
    bool garbled = fault == &oled_faults[OLED_FAULT_UNKNOWN_OPCODE] ||
                   fault == &oled_faults[OLED_FAULT_SKIPPED] ||
                   fault == &oled_faults[OLED_FAULT_UNEXPECTED_REPLY];
    if (garbled && !line->out_of_step && oled_history_holds(checker->history, line->text))
        check_terminator(checker, line, oled_history_entry(checker->history, line->text), true);
}

/* The request that a note is about, if that is another message than its own; else NULL. */
static const OledEntry *request_of(const OledChecker *checker, const OledEntry *entry,
                                   const OledNote *note)
{
    uint32_t index = OLED_NONE;
    if (note->fault == &oled_faults[OLED_FAULT_NO_REPLY])
        index = note->value;
    else if (note->fault == &oled_faults[OLED_FAULT_REFUSED])
        index = entry->message.peer;
    return oled_history_holds(checker->history, index) ? oled_history_entry(checker->history, index)
                                                       : NULL;
}

/* `own` is an earlier fault of the same message. */
static OledFinding *cause_of(OledChecker *checker, Line *line, const OledFinding *occurrence,
                             const OledEntry *request, OledFinding *own)
{
    const OledFault *fault = occurrence->fault;
    OledFinding *cause = request ? fault_of_request(checker, request->message.index) : NULL;
    if (cause) {
        /* So it was not harmless after all. */
        cause->hint &= occurrence->hint || cause->cause;
        return cause;
    }
    if (fault->traits & OLED_SYMPTOM && line->out_of_step)
        return line->out_of_step->fault == fault ? NULL : line->out_of_step;
    if (fault == &oled_faults[OLED_FAULT_LATE_REPLY])
        return line->no_reply;
    return own && own->fault != fault && own->fault->kind != OLED_BAD_SEQUENCE &&
                   fault->traits & OLED_SYMPTOM
               ? own
               : NULL;
}

static char *note_text(const OledMessage *message, const OledNote *note)
{
    GString *text = g_string_new(NULL);
    if (note->fault->kind == OLED_BAD_VALUE && message->spec &&
        !(message->spec->flags & OLED_NOT_UNDERSTOOD)) {
        oled_describe(text, message);
        g_string_append(text, ": ");
    }
    g_string_append(text, note->text);
    if (note->fault == &oled_faults[OLED_FAULT_SKIPPED])
        oled_describe_bytes(g_string_append(text, ": "), message->data, message->len);
    return g_string_free(text, FALSE);
}

static OledFinding *take_note(OledChecker *checker, Line *line, const OledEntry *entry,
                              const OledNote *note, OledFinding *own)
{
    const OledMessage *message = &entry->message;
    const OledEntry *request = request_of(checker, entry, note);
    OledFinding occurrence = oled_occurrence(note->fault, request ? request : entry);
    occurrence.index = message->index;
    occurrence.frame = occurrence.last_frame = message->frame;
    occurrence.time = message->time;
    /* A recording of a running line mostly begins inside a message. */
    occurrence.hint |=
        note->harmless || (!line->has_messages && note->fault == &oled_faults[OLED_FAULT_SKIPPED]);
    OledFinding *cause = cause_of(checker, line, &occurrence, request, own);
    occurrence.cause = cause && cause->cause ? cause->cause : cause;
    occurrence.command = cause ? NULL : occurrence.command;
    /* All the bad values of one message are one mistake. */
    if (occurrence.command)
        occurrence.argument = own && own->fault == note->fault ? own->argument : note->offset;
    OledFinding *finding = oled_findings_count(checker->findings, &occurrence);
    g_autofree char *text =
        oled_findings_want_text(checker->findings, finding) ? note_text(message, note) : NULL;
    if (text)
        oled_findings_mark(
            checker->findings, finding,
            &(OledMark){message->index, message->frame, note->fault, text, .is_note = true});
    follow_cause(line, finding);
    if (note->fault == &oled_faults[OLED_FAULT_NO_REPLY])
        line->no_reply = finding;
    return request || note->fault->traits & OLED_SILENCE ? NULL : finding;
}

/* Returns the first fault of the message itself, or NULL. */
static OledFinding *take_notes(OledChecker *checker, Line *line, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    OledFinding *own = message->spec && message->dir == OLED_HOST
                           ? check_terminator(checker, line, entry, false)
                           : NULL;
    for (unsigned i = 0; i < oled_note_count(message); i++)
        suspect_last_text(checker, line, oled_note(message, i)->fault);
    for (unsigned i = 0; i < oled_note_count(message); i++) {
        const OledNote *note = oled_note(message, i);
        bool said = own && own->fault == &oled_faults[OLED_FAULT_NO_TERMINATOR] &&
                    note->fault == &oled_faults[OLED_FAULT_TRUNCATED];
        if (!note->fault || (note->fault->traits & OLED_REMARK) || said)
            continue;
        OledFinding *finding = take_note(checker, line, entry, note, own);
        own = own ? own : finding;
    }
    if (own)
        remember_request(checker, message->index, own);
    return own;
}

static OledFinding *see_message(OledChecker *checker, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    Line *line = line_of(checker, entry->channel);
    if (++line->good > BACK_IN_STEP || (line->answered && message->dir == OLED_HOST))
        line->out_of_step = NULL;
    take_events(checker, message->index);
    line = line_of(checker, entry->channel); /* an event of a new line may have moved it */
    line->answered = message->dir == OLED_DISPLAY && message->peer != OLED_NONE && !message->notes;
    OledFinding *own = message->notes ? take_notes(checker, line, entry) : NULL;
    checker->end = MAX(checker->end, message->time);
    if (!message->spec)
        return own;
    line->has_messages = true;
    if (message->dir == OLED_HOST)
        line->text = oled_layout_has_terminator(message->layout) ? message->index : OLED_NONE;
    if (oled_entry_protocol(entry)->bus)
        oled_absence_see(checker->absence, entry);
    else
        oled_silence_see(checker->silence, entry, line->baud, line->out_of_step);
    return own;
}

void oled_checker_see_undrawn(OledChecker *checker, const OledEntry *entry)
{
    see_message(checker, entry);
}

bool oled_checker_see(OledChecker *checker, const OledEntry *entry, OledWatch *watch)
{
    const OledMessage *message = &entry->message;
    OledFinding *own = see_message(checker, entry);
    if (!oled_model_wants(message) || !oled_entry_has_screen(entry))
        return true;
    const OledProtocol *protocol = oled_entry_protocol(entry);
    void *state = oled_models_state(checker->models, protocol, oled_entry_place(entry));
    if (!state)
        return false;
    bool broadcast = oled_is_broadcast(protocol, message->device);
    if (!watch && broadcast) {
        oled_entry_play(entry, state);
        return true;
    }
    checker->watch.device = message->device;
    watch = watch ? watch : &checker->watch;
    oled_entry_trace(entry, state, watch->device, &watch->trace, &watch->surfaces);
    if (watch->surfaces.panel && !broadcast && !message->misread)
        oled_hazards_see(checker->hazards, entry, &watch->trace.effect, &watch->surfaces, own);
    return true;
}

static bool is_on_its_line(const OledFinding *cause, const OledFinding *other)
{
    return other->channel == cause->channel;
}

GPtrArray *oled_checker_conclude(OledChecker *checker)
{
    oled_findings_reopen(checker->findings);
    take_events(checker, OLED_NONE);
    oled_hazards_conclude(checker->hazards, checker->end);
    oled_absence_conclude(checker->absence);
    oled_silence_conclude(checker->silence, checker->last_frame == UINT32_MAX);
    for (unsigned i = 0; i < checker->lines->len; i++)
        if (g_array_index(checker->lines, Line, i).explains_all)
            oled_findings_explain(checker->findings,
                                  g_array_index(checker->lines, Line, i).explains_all,
                                  is_on_its_line);
    return oled_findings_list(checker->findings);
}
