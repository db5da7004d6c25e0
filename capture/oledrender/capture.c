/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/capture.h"

#include "common/channels.h"
#include "common/report.h"
#include "common/terminal.h"
#include "oledrender/moment.h"

#define PROGRESS_STEP 16384

typedef struct {
    OledChannel *channel; /* NULL if it is not selected */
    OledChannelId id;
    uint64_t bytes;
} Line;

static void clear_event(void *event)
{
    g_free(((Event *)event)->text);
}

Capture *capture_new(const OledArguments *arguments, const Selection *selection, OledVisitor visit,
                     void *user)
{
    Capture *capture = g_new(Capture, 1);
    *capture = (Capture){
        arguments->name,
        arguments,
        *selection,
        oled_history_new(oled_context_new(arguments->settings)),
        displays_new(arguments->name, selection->device),
        g_array_new(FALSE, FALSE, sizeof(Event)),
        .limit = selection->last_frame ? selection->last_frame : UINT32_MAX,
        .last_place = OLED_NOWHERE,
        .until = OLED_NEVER,
        .visit = visit,
        .user = user,
        .lines = g_hash_table_new_full(oled_channel_hash, oled_channel_equal, NULL, g_free),
    };
    g_array_set_clear_func(capture->events, clear_event);
    if (visit)
        oled_history_stream(capture->history);
    return capture;
}

void capture_free(Capture *capture)
{
    displays_free(capture->displays);
    oled_history_free(capture->history);
    g_array_unref(capture->events);
    g_hash_table_unref(capture->lines);
    g_free(capture);
}

static Line *line_of(Capture *capture, const OledRecord *record, bool converted)
{
    Line *line = capture->line;
    if (!line || !oled_channel_equal(&line->id, &record->channel))
        line = g_hash_table_lookup(capture->lines, &record->channel);
    if (line)
        return capture->line = line;
    uint32_t number = oled_channel_number(converted, record, g_hash_table_size(capture->lines));
    uint32_t wanted = oled_cli_channel(capture->selection.channel);
    g_autofree char *label = g_strdup_printf("--channel %u", number);
    line = g_new0(Line, 1);
    line->id = record->channel;
    g_hash_table_insert(capture->lines, &line->id, line);
    if (wanted == OLED_NONE || wanted == number)
        line->channel = oled_history_add_channel(capture->history,
                                                 oled_record_protocol(record, capture->arguments),
                                                 oled_record_decoder_flags(record), label);
    return capture->line = line;
}

static void note_event(Capture *capture, const OledRecord *record, const OledChannel *channel)
{
    GString *text = g_string_new(NULL);
    oled_record_describe(text, record);
    Event event = {record->frame, record->time, g_string_free(text, FALSE),
                   oled_record_fault(record), channel->index};
    damage_see_event(&capture->damage, record);
    g_array_append_val(capture->events, event);
}

static void take(const OledEntry *entry, void *user)
{
    Capture *capture = user;
    const OledMessage *message = &entry->message;
    if ((message->spec ? message->frame : message->first_frame) > capture->limit)
        return;
    capture->messages += message->spec != NULL;
    damage_see_entry(&capture->damage, entry);
    if (message->spec && (capture->selection.last_frame || capture->selection.at))
        capture->last_place = oled_display_place(entry);
    if (capture->visit)
        capture->visit(entry, capture->user);
}

static void catch_up(Capture *capture, bool all)
{
    for (; capture->seen < oled_history_length(capture->history); capture->seen++)
        displays_see(capture->displays, oled_history_entry(capture->history, capture->seen));
    if (all || capture->visit)
        oled_history_retire(capture->history, all, take, capture);
}

void capture_feed(Capture *capture, const OledRecord *record, bool converted)
{
    if (!capture->line)
        capture->start = record->time;
    if (!capture->line && capture->selection.at)
        capture->until = moment_read(capture->selection.at, record->time);
    if (record->time > capture->until)
        capture->limit = MIN(capture->limit, capture->last_frame);
    capture->end = MAX(capture->end, record->time);
    capture->last_frame = record->frame;
    capture->simulated |= (record->flags & OLED_RECORD_SIMULATED) != 0;
    Line *line = line_of(capture, record, converted);
    OledChannel *channel = line->channel;
    line->bytes += oled_record_has_bytes(record) ? record->len : 0;
    if (!channel)
        return;
    if (oled_record_is_event(record) && record->frame <= capture->limit)
        note_event(capture, record, channel);
    oled_channel_feed(channel, record);
    catch_up(capture, false);
}

static void finish_line(void *id, void *data, void *user)
{
    (void)id;
    const Capture *capture = user;
    const Line *line = data;
    OledAutodecoder *autodecoder = line->channel ? line->channel->autodecoder : NULL;
    if (!autodecoder)
        return;
    oled_autodecoder_finish(autodecoder);
    if (!oled_autodecoder_protocol(autodecoder) && line->bytes && capture->seen)
        oled_say("warning: the %" G_GUINT64_FORMAT
                 " bytes of %s are of no protocol that could be detected, and are left out",
                 line->bytes, line->channel->label);
    if (oled_autodecoder_protocol(autodecoder) && oled_autodecoder_forgotten(autodecoder))
        oled_say("warning: %" G_GUINT64_FORMAT
                 " bytes went by undecoded before %s was detected; name it with --protocol",
                 oled_autodecoder_forgotten(autodecoder),
                 oled_autodecoder_protocol(autodecoder)->name);
}

void capture_read(Capture *capture, OledReader *reader)
{
    OledRecord record;
    oled_reader_rewind(reader);
    for (uint64_t count = 0; oled_reader_next(reader, &record); count++) {
        capture_feed(capture, &record, oled_reader_converted(reader));
        if (capture->visit && capture->events->len)
            g_array_set_size(capture->events, 0);
        if (count % PROGRESS_STEP == 0)
            oled_progress("reading", count, oled_reader_count(reader));
    }
    g_hash_table_foreach(capture->lines, finish_line, capture);
    catch_up(capture, true);
    oled_status_clear();
    displays_settle(capture->displays);
    /* Of a converted capture, the frames after the last of ours are not counted. */
    if (capture->visit && capture->selection.last_frame > capture->last_frame &&
        !oled_reader_converted(reader))
        oled_die("%s has no frame %u; its last is %u", capture->path, capture->selection.last_frame,
                 capture->last_frame);
    if (capture->selection.at &&
        (capture->until < capture->start || capture->until > capture->end + OLED_SECOND))
        oled_die("%s runs from %s to %s, so it does not hold %s", capture->path,
                 moment_format(capture->start), moment_format(capture->end),
                 moment_format(capture->until));
}

GPtrArray *capture_findings(const Capture *capture, OledChecker *checker)
{
    oled_checker_end_at(checker, capture->limit);
    GPtrArray *findings = oled_checker_conclude(checker);
    for (unsigned i = findings->len; capture->selection.device && i-- > 0;) {
        const OledFinding *finding = g_ptr_array_index(findings, i);
        if (*finding->device && !oled_is_broadcast(finding->protocol, (uint32_t)finding->place) &&
            !displays_allow(capture->displays, finding->protocol, (uint32_t)finding->place))
            g_ptr_array_remove_index(findings, i);
    }
    oled_report_ignore(findings, capture->selection.ignored);
    return findings;
}

uint32_t capture_display_of(const Capture *capture, uint32_t index)
{
    return displays_find(capture->displays,
                         oled_display_place(oled_history_entry(capture->history, index)));
}

bool capture_changes(const Capture *capture, uint32_t display, uint32_t index)
{
    return display_is_changed_by(displays_at(capture->displays, display)->place,
                                 oled_history_entry(capture->history, index));
}

/* Messages are not quite in order of frame: one channel's may be held back for detection. */
uint32_t capture_index_at(const Capture *capture, uint32_t frame)
{
    for (uint32_t i = oled_history_length(capture->history); i-- > 0;)
        if (capture_message(capture, i)->frame <= frame && capture_message(capture, i)->spec)
            return i;
    return OLED_NONE;
}

OledView *capture_view(const Capture *capture, uint32_t display, uint32_t index)
{
    const OledEntry *subject =
        oled_history_entry(capture->history, displays_at(capture->displays, display)->subject);
    return oled_history_view(capture->history, subject, index);
}
