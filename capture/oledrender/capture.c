/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/capture.h"

#include "common/channels.h"
#include "common/terminal.h"
#include "core/text.h"

#define MAX_LISTED 50
#define PROGRESS_STEP 16384

/* What tells one display from another. */
static uint64_t place_of(const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    uint64_t line = protocol->addressing && protocol->addressing->global
                        ? UINT32_MAX - oled_protocol_index(protocol)
                        : entry->channel->index;
    return line << 32 | (protocol->addressing ? entry->message.device : 0);
}

static bool is_broadcast(const OledEntry *entry)
{
    const OledAddressing *addressing = oled_entry_protocol(entry)->addressing;
    return addressing && entry->message.device == addressing->broadcast;
}

/* What was decoded by a guess that has since been given up concerns no display. */
static bool has_place(const OledEntry *entry)
{
    return entry->message.spec &&
           oled_entry_protocol(entry) == oled_autodecoder_protocol(entry->channel->autodecoder) &&
           (!oled_entry_protocol(entry)->addressing || (entry->message.flags & OLED_HAS_DEVICE));
}

static void note_event(Capture *capture, const OledRecord *record)
{
    GString *text = g_string_new(NULL);
    oled_record_describe(text, record);
    Event event = {record->frame, record->time, g_string_free(text, FALSE),
                   record->event == OLED_EVENT_LINE_ERROR || oled_record_is_gap(record),
                   oled_record_is_gap(record) && record->dir != OLED_DISPLAY};
    g_array_append_val(capture->events, event);
}

typedef struct {
    OledChannel *channel;
    OledChannelId id;
} Line;

static void finish_decoding(const GPtrArray *autodecoders)
{
    for (unsigned i = 0; i < autodecoders->len; i++) {
        OledAutodecoder *autodecoder = g_ptr_array_index(autodecoders, i);
        oled_autodecoder_finish(autodecoder);
        if (oled_autodecoder_protocol(autodecoder) && oled_autodecoder_forgotten(autodecoder))
            oled_say("warning: %" G_GUINT64_FORMAT
                     " bytes went by undecoded before %s was detected; name it with --protocol",
                     oled_autodecoder_forgotten(autodecoder),
                     oled_autodecoder_protocol(autodecoder)->name);
    }
}

static void read_records(Capture *capture, OledReader *reader, const OledArguments *arguments,
                         uint32_t wanted)
{
    g_autoptr(GHashTable) lines =
        g_hash_table_new_full(oled_channel_hash, oled_channel_equal, NULL, g_free);
    g_autoptr(GPtrArray) autodecoders = g_ptr_array_new();
    Line *line = NULL;
    OledRecord record;
    for (uint64_t count = 0; oled_reader_next(reader, &record); count++) {
        if (!line || !oled_channel_equal(&line->id, &record.channel))
            line = g_hash_table_lookup(lines, &record.channel);
        if (!line) {
            uint32_t number = oled_channel_number(reader, &record, g_hash_table_size(lines));
            line = g_new0(Line, 1);
            line->id = record.channel;
            g_hash_table_insert(lines, &line->id, line);
            g_autofree char *label = g_strdup_printf("--channel %u", number);
            if (wanted == OLED_NONE || wanted == number) {
                line->channel = oled_history_add_channel(capture->history,
                                                         oled_record_protocol(&record, arguments),
                                                         oled_record_decoder_flags(&record), label);
                g_ptr_array_add(autodecoders, line->channel->autodecoder);
            }
        }
        capture->start = count ? capture->start : record.time;
        capture->end = MAX(capture->end, record.time);
        capture->last_frame = record.frame;
        capture->simulated |= (record.flags & OLED_RECORD_SIMULATED) != 0;
        if (line->channel && record.event != OLED_EVENT_DATA)
            note_event(capture, &record);
        if (line->channel)
            oled_record_feed(&record, line->channel->autodecoder);
        if (count % PROGRESS_STEP == 0)
            oled_progress("reading", count, oled_reader_count(reader));
    }
    finish_decoding(autodecoders);
    oled_status_clear();
}

static bool is_selected(const OledEntry *entry, const char *device)
{
    const OledAddressing *addressing = oled_entry_protocol(entry)->addressing;
    uint32_t wanted;
    return !device ||
           (addressing && addressing->parse(device, &wanted) && wanted == entry->message.device);
}

static void add_display(Capture *capture, const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    char device[OLED_DEVICE_TEXT];
    oled_device_text(protocol, &entry->message, device);
    Display display = {g_strconcat(protocol->name, *device ? " " : "", device, NULL),
                       entry->message.index};
    uint64_t place = place_of(entry);
    g_array_append_val(capture->displays, display);
    g_hash_table_insert(capture->places, g_memdup2(&place, sizeof place),
                        GUINT_TO_POINTER(capture->displays->len));
}

/* The broadcast address stands for a display that the capture never addresses by itself. */
static void find_displays(Capture *capture, const char *device, bool broadcasts)
{
    for (uint32_t i = 0; i < oled_history_length(capture->history); i++) {
        const OledEntry *entry = oled_history_entry(capture->history, i);
        if (!has_place(entry) || !oled_entry_has_screen(entry) || is_broadcast(entry) != broadcasts)
            continue;
        uint32_t display = capture_display_of(capture, i);
        if (display != OLED_NONE)
            g_array_index(capture->displays, Display, display).subject = i;
        else if (broadcasts || is_selected(entry, device))
            add_display(capture, entry);
    }
}

static void clear_display(void *display)
{
    g_free(((Display *)display)->name);
}

static void clear_event(void *event)
{
    g_free(((Event *)event)->text);
}

static G_NORETURN void die_listing(const Capture *capture, const char *problem)
{
    g_autoptr(GString) list = g_string_new(NULL);
    for (unsigned i = 0; i < MIN(capture->displays->len, MAX_LISTED); i++) {
        const OledEntry *entry = oled_history_entry(
            capture->history, g_array_index(capture->displays, Display, i).subject);
        const OledProtocol *protocol = oled_entry_protocol(entry);
        char device[OLED_DEVICE_TEXT];
        oled_device_text(protocol, &entry->message, device);
        bool global = protocol->addressing && protocol->addressing->global;
        g_string_append_printf(list, "\n  %s%s%s%s (%s)", global ? "" : entry->channel->label,
                               !global && *device ? " " : "", *device ? "--device " : "", device,
                               protocol->name);
    }
    oled_die("%s %s:%s%s", capture->path, problem, list->str,
             capture->displays->len > MAX_LISTED ? "\n  ..." : "");
}

static void check_displays(Capture *capture, const char *device)
{
    if (capture->displays->len)
        return;
    if (oled_history_length(capture->history) == 0)
        oled_die("%s has no messages of a protocol that could be detected; name it with --protocol",
                 capture->path);
    find_displays(capture, NULL, false);
    if (capture->displays->len && device) {
        g_autofree char *problem = g_strdup_printf("has no display %s; it has", device);
        die_listing(capture, problem);
    }
    oled_die("%s has no traffic of a display; if a Bricklet's type is not in it, give that with "
             "--set tfoled.devices=UID=TYPE",
             capture->path);
}

Capture *capture_load(const OledArguments *arguments, const Selection *selection)
{
    uint32_t channel = oled_cli_channel(selection->channel);
    g_autoptr(GError) error = NULL;
    g_autoptr(OledReader) reader = oled_reader_open(arguments, selection->decode_as, &error);
    if (!reader)
        oled_die("%s", error->message);
    Capture *capture = g_new0(Capture, 1);
    capture->path = arguments->name;
    capture->selective = selection->device != NULL;
    capture->history = oled_history_new(oled_context_new(arguments->settings), NULL);
    capture->displays = g_array_new(FALSE, FALSE, sizeof(Display));
    capture->events = g_array_new(FALSE, FALSE, sizeof(Event));
    capture->places = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    g_array_set_clear_func(capture->displays, clear_display);
    g_array_set_clear_func(capture->events, clear_event);
    read_records(capture, reader, arguments, channel);
    if (oled_reader_converted(reader))
        capture->last_frame = UINT32_MAX; /* the frames after the last of ours are not counted */

    find_displays(capture, selection->device, false);
    if (capture->displays->len == 0) {
        find_displays(capture, NULL, true);
        if (capture->displays->len && selection->device)
            oled_say("nothing in %s is addressed to %s alone, so it has had only the broadcasts",
                     capture->path, selection->device);
    }
    check_displays(capture, selection->device);
    return capture;
}

void capture_free(Capture *capture)
{
    oled_history_free(capture->history);
    g_array_unref(capture->displays);
    g_array_unref(capture->events);
    g_hash_table_unref(capture->places);
    g_free(capture);
}

uint32_t capture_display_of(const Capture *capture, uint32_t index)
{
    const OledEntry *entry = oled_history_entry(capture->history, index);
    uint64_t place = place_of(entry);
    return has_place(entry) ? GPOINTER_TO_UINT(g_hash_table_lookup(capture->places, &place)) - 1
                            : OLED_NONE;
}

bool capture_changes(const Capture *capture, uint32_t display, uint32_t index)
{
    const OledEntry *entry = oled_history_entry(capture->history, index);
    if (!oled_model_wants(&entry->message) || !has_place(entry))
        return false;
    const OledEntry *subject = oled_history_entry(
        capture->history, g_array_index(capture->displays, Display, display).subject);
    return place_of(entry) == place_of(subject) ||
           (is_broadcast(entry) && entry->channel == subject->channel);
}

uint32_t capture_choose(const Capture *capture, uint32_t hint)
{
    if (capture->displays->len == 1)
        return 0;
    if (hint != OLED_NONE && capture_display_of(capture, hint) != OLED_NONE)
        return capture_display_of(capture, hint);
    die_listing(capture, "has several displays; choose one");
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
    const OledEntry *subject = oled_history_entry(
        capture->history, g_array_index(capture->displays, Display, display).subject);
    return oled_history_view(capture->history, subject, index);
}
