/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report is page.html with the capture as JSON in it. The page shows that with textContent
 * only, so captured text is never markup. */
#include "oledrender/outputs.h"

#include "common/report.h"
#include "common/terminal.h"
#include "core/text.h"
#include "oledrender/patch.h"

#include <string.h>

#define MAX_MESSAGES 200000
#define MAX_SIZE (128U << 20)
#define MAX_DISPLAYS 256
#define MAX_COMPARED 30000 /* messages that are drawn again for each other hardware */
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

/* One display, as far as the page has come. */
typedef struct {
    void *model;
    OledTrace trace;
    OledScreen *screen;
    unsigned state;
} Shown;

typedef struct {
    const Capture *capture;
    OledReader *reader;
    Pool patches, states;
    GString *rows;
    GPtrArray *findings;
    GHashTable *marks; /* GArrays of OledMark, by index */
    GStringChunk *texts;
    GString *scratch;
    Shown shown[MAX_DISPLAYS];
} Report;

static unsigned pool_add(Pool *pool, const char *text)
{
    unsigned place = GPOINTER_TO_UINT(g_hash_table_lookup(pool->places, text));
    if (place)
        return place - 1;
    place = g_hash_table_size(pool->places);
    g_hash_table_insert(pool->places, g_strdup(text), GUINT_TO_POINTER(place + 1));
    g_string_append(pool->json, place ? "," : "");
    oled_append_json(pool->json, text);
    return place;
}

static void play(Shown *shown, const Display *display, const OledEntry *entry)
{
    OledArea last = shown->trace.effect.box;
    OledSurfaces surfaces;
    for (int y = last.y; y < last.y + last.height; y++)
        memset(&shown->trace.map->written[y][last.x], false, (size_t)last.width);
    oled_entry_trace(entry, shown->model, display->device, &shown->trace, &surfaces);
}

/* Appends [display, patch, state, width, height] if anything was written or has changed. */
static void append_change(Report *report, GString *out, uint32_t number, const OledTraceMap *map)
{
    const Display *display = displays_at(report->capture->displays, number);
    Shown *shown = &report->shown[number];
    g_autoptr(OledView) view = oled_model_view(display->protocol->model, shown->model,
                                               display->device, display->device_type);
    const OledScreen *screen = view->screen;
    oled_terminal_state(g_string_truncate(report->scratch, 0), view);
    unsigned state = pool_add(&report->states, report->scratch->str);
    bool resized = !shown->screen || shown->screen->width != screen->width ||
                   shown->screen->height != screen->height;
    g_autoptr(GByteArray) patch = g_byte_array_new();
    patch_append(patch, resized ? NULL : shown->screen, screen, map);
    if (patch->len || state != shown->state) {
        g_autofree char *encoded = g_base64_encode(patch->data, patch->len);
        g_string_append_printf(out, "%s[%u,%u,%u", out->str[out->len - 1] == '[' ? "" : ",", number,
                               pool_add(&report->patches, encoded), state);
        g_string_append_printf(out, resized ? ",%d,%d]" : "]", screen->width, screen->height);
    }
    shown->state = state;
    g_free(shown->screen);
    shown->screen = g_steal_pointer(&view->screen);
}

static void start_display(Report *report, GString *out, uint32_t number, uint32_t before)
{
    const Capture *capture = report->capture;
    const Display *display = displays_at(capture->displays, number);
    Shown *shown = &report->shown[number];
    *shown =
        (Shown){oled_model_new(display->protocol->model), .trace.map = g_new0(OledTraceMap, 1)};
    for (uint32_t i = 0; i < before + 1; i++)
        if (capture_changes(capture, number, i))
            play(shown, display, oled_history_entry(capture->history, i));
    append_change(report, out, number, NULL);
}

static void append_changes(Report *report, GString *out, uint32_t index)
{
    const Capture *capture = report->capture;
    for (uint32_t display = 0; display < displays_count(capture->displays); display++) {
        if (!capture_changes(capture, display, index))
            continue;
        play(&report->shown[display], displays_at(capture->displays, display),
             oled_history_entry(capture->history, index));
        append_change(report, out, display, report->shown[display].trace.map);
    }
}

/* A row is [frame, microseconds, direction, device, text, bytes, marks, changes], and then for
 * a bare acknowledgement the number of messages back to its request. */
static void start_row(Report *report, uint32_t frame, int64_t time, int dir, const char *device,
                      const char *text)
{
    g_string_append_printf(report->rows, "%s[%u,%" G_GINT64_FORMAT ",%d,",
                           report->rows->len ? ",\n" : "", frame,
                           (time - report->capture->start) / OLED_US, dir);
    oled_append_json(report->rows, device);
    g_string_append_c(report->rows, ',');
    oled_append_json(report->rows, text);
}

static void keep_mark(const OledMark *mark, void *user)
{
    Report *report = user;
    GArray *marks = g_hash_table_lookup(report->marks, GUINT_TO_POINTER(mark->index));
    if (!marks)
        g_hash_table_insert(report->marks, GUINT_TO_POINTER(mark->index),
                            marks = g_array_new(FALSE, FALSE, sizeof *mark));
    OledMark copy = *mark;
    copy.text = g_string_chunk_insert_const(report->texts, mark->text);
    g_array_append_val(marks, copy);
}

/* A mark is [the place of its finding in the list, text]. */
static void append_mark(Report *report, const OledFinding *finding, const char *text)
{
    GString *out = report->rows;
    unsigned place;
    if (!finding || !g_ptr_array_find(report->findings, oled_finding_root(finding), &place))
        return;
    g_string_append_printf(out, "%s[%u,", out->str[out->len - 1] == '[' ? "" : ",", place);
    oled_append_json(out, text);
    g_string_append_c(out, ']');
}

static const OledFinding *finding_of_event(const Report *report, const Event *event)
{
    for (unsigned i = 0; event->fault && i < report->findings->len; i++) {
        const OledFinding *finding = g_ptr_array_index(report->findings, i);
        if (finding->channel == event->channel &&
            (finding->fault == event->fault || finding->fault->traits & OLED_EXPLAINS_ALL))
            return finding;
    }
    return NULL;
}

static bool is_bare_acknowledgement(const OledMessage *message)
{
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    if (message->dir != OLED_DISPLAY || message->peer == OLED_NONE ||
        (message->flags & OLED_REFUSES) || message->notes)
        return false;
    while (oled_cursor_next(&cursor, &arg))
        if (arg.field)
            return false;
    return true;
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
    const GArray *marks = g_hash_table_lookup(report->marks, GUINT_TO_POINTER(index));
    for (unsigned i = 0; marks && i < marks->len; i++)
        append_mark(report, g_array_index(marks, OledMark, i).finding,
                    g_array_index(marks, OledMark, i).text);
    g_string_append(rows, "],[");
    append_changes(report, rows, index);
    if (is_bare_acknowledgement(message) && !marks)
        g_string_append_printf(rows, "],%u]", index - message->peer);
    else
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
        append_mark(report, finding_of_event(report, event), event->text);
        g_string_append(report->rows, "],[]]");
    }
}

static size_t size_of(const Report *report)
{
    return report->rows->len + report->patches.json->len + report->states.json->len;
}

static void end_displays(Report *report)
{
    const Displays *displays = report->capture->displays;
    for (unsigned i = 0; i < displays_count(displays); i++) {
        oled_model_free(displays_at(displays, i)->protocol->model, report->shown[i].model);
        g_free(report->shown[i].trace.map);
        g_free(report->shown[i].screen);
    }
}

/* Appends {label, start, frames}, where a frame is [number, changes]. Other hardware cuts the bytes
 * into other messages, so the changes cannot go by the rows. */
static void append_variant(Report *report, GString *out, OledRange range, const char *key,
                           const char *value)
{
    const Capture *own = report->capture;
    OledArguments arguments = *own->arguments;
    g_autoptr(OledContext) settings = arguments.settings = oled_context_copy(arguments.settings);
    g_free(oled_context_set(settings, key, value));
    g_autoptr(Capture) capture = capture_new(&arguments, &own->selection, NULL, NULL);
    capture_read(capture, report->reader);
    if (displays_count(capture->displays) != displays_count(own->displays))
        return;
    uint32_t before = capture_index_at(capture, range.first - 1);
    report->capture = capture;
    g_string_append_printf(out, "%s{\"label\":\"%s=%s\",\"start\":[",
                           out->str[out->len - 1] == '[' ? "" : ",\n", key, value);
    for (uint32_t display = 0; display < displays_count(capture->displays); display++)
        start_display(report, out, display, before);
    g_string_append(out, "],\"frames\":[");
    for (uint32_t i = before + 1; i < oled_history_length(capture->history) &&
                                  capture_message(capture, i)->frame <= range.last;
         i++) {
        size_t start = out->len;
        g_string_append_printf(out, "%s[%u,[", out->str[start - 1] == '[' ? "" : ",",
                               capture_message(capture, i)->frame);
        append_changes(report, out, i);
        if (out->str[out->len - 1] == '[')
            g_string_truncate(out, start);
        else
            g_string_append(out, "]]");
    }
    g_string_append(out, "]}");
    end_displays(report);
    report->capture = own;
}

static void append_variants(Report *report, GString *out, OledRange range)
{
    const OledProtocol *protocol = displays_at(report->capture->displays, 0)->protocol;
    for (const OledOption *option = protocol->options; option && option->name; option++) {
        g_autofree char *key = g_strconcat(protocol->prefix, ".", option->name, NULL);
        for (const char *const *value = option->choices;
             value && *value && size_of(report) < MAX_SIZE / 2; value++)
            append_variant(report, out, range, key, *value);
    }
}

static void append_json(Report *report, GString *out, OledRange range, uint32_t before,
                        uint32_t end)
{
    const Capture *capture = report->capture;
    g_autofree char *base = g_path_get_basename(capture->path);
    g_autofree char *name = oled_printable(base, -1);
    g_string_append(out, "{\"file\":");
    oled_append_json(out, name);
    oled_report_json(g_string_append(out, ",\"findings\":"), report->findings);
    g_string_append_printf(out, ",\"simulated\":%s,\"displays\":[",
                           capture->simulated ? "true" : "false");
    for (uint32_t display = 0; display < displays_count(capture->displays); display++) {
        g_string_append(out, display ? "," : "");
        oled_append_json(out, displays_at(capture->displays, display)->name);
    }
    g_string_append(out, "],\"start\":[");
    for (uint32_t display = 0; display < displays_count(capture->displays); display++)
        start_display(report, out, display, before);

    unsigned event = 0;
    for (uint32_t i = before + 1; i < end && size_of(report) <= MAX_SIZE; i++) {
        add_events(report, &event, range, capture_message(capture, i)->frame);
        add_message(report, i);
        oled_progress("drawing", i - before, end - before);
    }
    add_events(report, &event, range, UINT32_MAX);
    end_displays(report);
    g_string_append(out, "],\n\"variants\":[");
    if (end - (before + 1) <= MAX_COMPARED)
        append_variants(report, out, range);
    oled_status_clear();
    g_string_append_printf(out, "],\n\"rows\":[%s],\n\"states\":[%s],\n\"patches\":[%s]}",
                           report->rows->str, report->states.json->str, report->patches.json->str);
}

GBytes *render_html(const Capture *capture, OledReader *reader, OledRange range, GError **error)
{
    uint32_t before = capture_index_at(capture, range.first - 1);
    uint32_t end = range.last >= capture->last_frame ? oled_history_length(capture->history)
                                                     : capture_index_at(capture, range.last) + 1;
    if (end - (before + 1) > MAX_MESSAGES || displays_count(capture->displays) > MAX_DISPLAYS) {
        oled_fail(error,
                  "a page holds at most %d messages and %d displays; choose a part with --frames "
                  "or --device",
                  MAX_MESSAGES, MAX_DISPLAYS);
        return NULL;
    }
    g_autoptr(GHashTable) patches = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) states = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Report report = {capture,
                     reader,
                     {patches, g_string_new(NULL)},
                     {states, g_string_new(NULL)},
                     g_string_new(NULL),
                     .marks =
                         g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                     .texts = g_string_chunk_new(4096),
                     .scratch = g_string_new(NULL)};
    OledChecker *checker = oled_checker_new(capture->history, keep_mark, &report);
    for (uint32_t i = 0; i < end; i++)
        oled_checker_see(checker, oled_history_entry(capture->history, i), NULL);
    report.findings = capture_findings(capture, checker);
    for (unsigned i = report.findings->len; i-- > 0;)
        if (((const OledFinding *)g_ptr_array_index(report.findings, i))->last_frame < range.first)
            g_ptr_array_remove_index(report.findings, i);
    const char *placeholder = strstr(page, PLACEHOLDER);
    g_autoptr(GString) out = g_string_new_len(page, placeholder - page);
    append_json(&report, out, range, before, end);
    g_string_append(out, placeholder + strlen(PLACEHOLDER));

    g_ptr_array_unref(report.findings);
    oled_checker_free(checker);
    g_hash_table_unref(report.marks);
    g_string_chunk_free(report.texts);
    bool fits = size_of(&report) <= MAX_SIZE;
    GString *texts[] = {report.patches.json, report.states.json, report.rows, report.scratch};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_string_free(texts[i], TRUE);
    if (fits)
        return g_string_free_to_bytes(g_steal_pointer(&out));
    oled_fail(error, "the page would be larger than %u MiB; choose a part with --frames",
              MAX_SIZE >> 20);
    return NULL;
}
