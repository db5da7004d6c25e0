/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report is page.html with the capture as JSON in it. The page shows that with textContent
 * only, so captured text is never markup. */
#include "oledrender/outputs.h"

#include "common/terminal.h"
#include "core/text.h"
#include "screen/png.h"

#include <string.h>

#define MAX_MESSAGES 200000
#define MAX_SIZE (128U << 20)
#define MAX_DISPLAYS 256
#define SHOWN_BYTES 96
#define PLACEHOLDER "@CAPTURE@"

static const char page[] = {
#include "page.inc"
};

/* Each distinct string is written once and referred to by its place. */
typedef struct {
    GHashTable *places;
    GString *json;
} Pool;

typedef struct {
    const Capture *capture;
    Pool pictures, states;
    GString *rows;
    GString *scratch;
    struct {
        OledScreen *screen;
        unsigned picture, state;
    } shown[MAX_DISPLAYS];
} Report;

/* With < escaped, nothing in it can end the script element. */
static void append_string(GString *out, const char *text)
{
    g_string_append_c(out, '"');
    for (; *text; text++) {
        if ((uint8_t)*text < ' ' || strchr("\"\\<>&", *text))
            g_string_append_printf(out, "\\u%04x", *text);
        else
            g_string_append_c(out, *text);
    }
    g_string_append_c(out, '"');
}

static unsigned pool_add(Pool *pool, const char *text)
{
    unsigned place = GPOINTER_TO_UINT(g_hash_table_lookup(pool->places, text));
    if (place)
        return place - 1;
    place = g_hash_table_size(pool->places);
    g_hash_table_insert(pool->places, g_strdup(text), GUINT_TO_POINTER(place + 1));
    g_string_append(pool->json, place ? "," : "");
    append_string(pool->json, text);
    return place;
}

/* Appends [display, picture, state] if either has changed. */
static void append_change(Report *report, GString *out, uint32_t display, uint32_t index)
{
    g_autoptr(OledView) view = capture_view(report->capture, display, index);
    oled_terminal_state(g_string_truncate(report->scratch, 0), view);
    unsigned state = pool_add(&report->states, report->scratch->str);
    OledScreen **shown = &report->shown[display].screen;
    if (!*shown || !oled_screen_equal(*shown, view->screen)) {
        g_autoptr(GBytes) png = oled_png_encode(view->screen);
        g_autofree char *encoded =
            g_base64_encode(g_bytes_get_data(png, NULL), g_bytes_get_size(png));
        report->shown[display].picture = pool_add(&report->pictures, encoded);
        g_free(*shown);
        *shown = g_steal_pointer(&view->screen);
    } else if (state == report->shown[display].state) {
        return;
    }
    report->shown[display].state = state;
    g_string_append_printf(out, "%s[%u,%u,%u]", out->str[out->len - 1] == '[' ? "" : ",", display,
                           report->shown[display].picture, state);
}

/* A row is [frame, microseconds, direction, device, text, bytes, faults, changes]. */
static void start_row(Report *report, uint32_t frame, int64_t time, int dir, const char *device,
                      const char *text)
{
    g_string_append_printf(report->rows, "%s[%u,%" G_GINT64_FORMAT ",%d,",
                           report->rows->len ? ",\n" : "", frame,
                           (time - report->capture->start) / OLED_US, dir);
    append_string(report->rows, device);
    g_string_append_c(report->rows, ',');
    append_string(report->rows, text);
}

static void append_fault(GString *out, OledSeverity severity, const char *text)
{
    g_string_append_printf(out, "%s[%d,", out->str[out->len - 1] == '[' ? "" : ",", severity);
    append_string(out, text);
    g_string_append_c(out, ']');
}

static void add_message(Report *report, uint32_t index)
{
    const Capture *capture = report->capture;
    const OledEntry *entry = oled_history_entry(capture->history, index);
    const OledMessage *message = &entry->message;
    GString *rows = report->rows;
    char device[OLED_DEVICE_TEXT];
    oled_device_text(oled_entry_protocol(entry), message, device);
    oled_describe(g_string_truncate(report->scratch, 0), message);
    start_row(report, message->frame, message->time, message->dir, device, report->scratch->str);
    g_string_append(rows, ",\"");
    oled_append_hex(rows, message->data, MIN(message->len, SHOWN_BYTES));
    g_string_append(rows, message->len > SHOWN_BYTES ? " …\",[" : "\",[");
    for (unsigned i = 0; i < oled_note_count(message); i++)
        if (oled_note(message, i)->fault)
            append_fault(rows, oled_note(message, i)->fault->severity, oled_note(message, i)->text);
    if (oled_entry_unanswered(entry) && !(message->flags & OLED_REPORTED))
        append_fault(rows, OLED_NOTE, "No reply in this capture");
    g_string_append(rows, "],[");
    for (uint32_t display = 0; display < capture->displays->len; display++)
        if (capture_changes(capture, display, index))
            append_change(report, rows, display, index);
    g_string_append(rows, "]]");
}

/* Adds the events up to a frame. */
static void add_events(Report *report, unsigned *next, OledRange range, uint32_t frame)
{
    const GArray *events = report->capture->events;
    for (; *next < events->len && g_array_index(events, Event, *next).frame <= frame; ++*next) {
        const Event *event = &g_array_index(events, Event, *next);
        if (event->frame < range.first || event->frame > range.last)
            continue;
        start_row(report, event->frame, event->time, OLED_WIRES, "", event->text);
        g_string_append(report->rows, ",\"\",[");
        if (event->fault)
            append_fault(report->rows, OLED_WARNING, event->text);
        g_string_append(report->rows, "],[]]");
    }
}

static size_t size_of(const Report *report)
{
    return report->rows->len + report->pictures.json->len + report->states.json->len;
}

static void append_json(Report *report, GString *out, OledRange range, uint32_t before,
                        uint32_t end)
{
    const Capture *capture = report->capture;
    g_autofree char *base = g_path_get_basename(capture->path);
    g_autofree char *name = oled_printable(base, -1);
    g_string_append(out, "{\"file\":");
    append_string(out, name);
    g_string_append_printf(out, ",\"simulated\":%s,\"displays\":[",
                           capture->simulated ? "true" : "false");
    for (uint32_t display = 0; display < capture->displays->len; display++) {
        g_string_append(out, display ? "," : "");
        append_string(out, g_array_index(capture->displays, Display, display).name);
    }
    g_string_append(out, "],\"start\":[");
    for (uint32_t display = 0; display < capture->displays->len; display++)
        append_change(report, out, display, before);

    unsigned event = 0;
    for (uint32_t i = before + 1; i < end && size_of(report) <= MAX_SIZE; i++) {
        add_events(report, &event, range, capture_message(capture, i)->frame);
        add_message(report, i);
        oled_progress("drawing", i - before, end - before);
    }
    add_events(report, &event, range, UINT32_MAX);
    oled_status_clear();
    g_string_append_printf(out, "],\n\"rows\":[%s],\n\"states\":[%s],\n\"pictures\":[%s]}",
                           report->rows->str, report->states.json->str, report->pictures.json->str);
}

GBytes *render_html(const Capture *capture, OledRange range, GError **error)
{
    uint32_t before = capture_index_at(capture, range.first - 1);
    uint32_t end = range.last >= capture->last_frame ? oled_history_length(capture->history)
                                                     : capture_index_at(capture, range.last) + 1;
    if (end - (before + 1) > MAX_MESSAGES || capture->displays->len > MAX_DISPLAYS) {
        oled_fail(error,
                  "a page holds at most %d messages and %d displays; choose a part with --frames "
                  "or --device",
                  MAX_MESSAGES, MAX_DISPLAYS);
        return NULL;
    }
    g_autoptr(GHashTable) pictures = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) states = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Report report = {capture,
                     {pictures, g_string_new(NULL)},
                     {states, g_string_new(NULL)},
                     g_string_new(NULL),
                     .scratch = g_string_new(NULL)};
    const char *placeholder = strstr(page, PLACEHOLDER);
    g_autoptr(GString) out = g_string_new_len(page, placeholder - page);
    append_json(&report, out, range, before, end);
    g_string_append(out, placeholder + strlen(PLACEHOLDER));

    bool fits = size_of(&report) <= MAX_SIZE;
    GString *texts[] = {report.pictures.json, report.states.json, report.rows, report.scratch};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_string_free(texts[i], TRUE);
    for (unsigned i = 0; i < capture->displays->len; i++)
        g_free(report.shown[i].screen);
    if (fits)
        return g_string_free_to_bytes(g_steal_pointer(&out));
    oled_fail(error, "the page would be larger than %u MiB; choose a part with --frames",
              MAX_SIZE >> 20);
    return NULL;
}
