/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/follow.h"

#include "common/files.h"
#include "common/tail.h"
#include "common/terminal.h"
#include "core/text.h"
#include "oledrender/playback.h"
#include "screen/png.h"

#include <stdio.h>
#include <stdlib.h>

#define FAULTS_SHOWN 5
#define STATE_ROWS 3

typedef struct {
    Playback *playback;
    const char *picture;
    int scale;
    GQueue faults;
    uint32_t told;  /* the messages whose faults have been listed */
    uint32_t drawn; /* and their hazards */
    OledScreen *saved;
    GString *shown;
    bool warned; /* of several displays */
} Mirror;

static void add_fault(Mirror *mirror, uint32_t frame, const char *text)
{
    g_autofree char *safe = oled_printable(text, -1);
    g_queue_push_tail(&mirror->faults, g_strdup_printf("frame %u: %s", frame, safe));
    if (mirror->picture)
        oled_say("%s", (const char *)g_queue_peek_tail(&mirror->faults));
    if (mirror->faults.length > FAULTS_SHOWN)
        g_free(g_queue_pop_head(&mirror->faults));
}

static void take(const OledRecord *record, bool converted, void *user)
{
    Mirror *mirror = user;
    Capture *capture = playback_capture(mirror->playback);
    capture_feed(capture, record, converted);
    if (capture->events->len && g_array_index(capture->events, Event, 0).fault)
        add_fault(mirror, record->frame, g_array_index(capture->events, Event, 0).text);
    g_array_set_size(capture->events, 0);
    for (; mirror->told < oled_history_length(capture->history); mirror->told++) {
        const OledMessage *message = capture_message(capture, mirror->told);
        for (unsigned i = 0; i < oled_note_count(message); i++)
            if (oled_note(message, i)->fault)
                add_fault(mirror, message->frame, oled_note(message, i)->text);
    }
}

/* The newest messages may yet be refused, so they are played on a copy each time. */
static OledView *view_of(Mirror *mirror, const Display *display)
{
    const OledHistory *history = playback_capture(mirror->playback)->history;
    const OledModel *model = display->protocol->model;
    void *state = playback_state(mirror->playback, display);
    for (uint32_t i = oled_history_retired(history); i < oled_history_length(history); i++) {
        const OledEntry *entry = oled_history_entry(history, i);
        if (!display_is_changed_by(display->place, entry))
            continue;
        OledTrace trace = {0};
        OledSurfaces surfaces;
        oled_entry_trace(entry, state, display->device, &trace, &surfaces);
        unsigned hazards = i >= mirror->drawn ? oled_hazards_of(&trace.effect, &surfaces) : 0;
        for (int hazard = 0; hazard < OLED_HAZARD_COUNT; hazard++)
            if (hazards >> hazard & 1)
                add_fault(mirror, entry->message.frame, oled_hazards[hazard].summary);
    }
    mirror->drawn = oled_history_length(history);
    OledView *view = oled_model_view(model, state, display->device, display->device_type);
    oled_model_free(model, state);
    return view;
}

static void save(Mirror *mirror, OledScreen *screen)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) png =
        mirror->saved && oled_screen_equal(mirror->saved, screen) ? NULL : oled_png_encode(screen);
    if (png && !oled_replace_file(mirror->picture, g_bytes_get_data(png, NULL),
                                  g_bytes_get_size(png), &error))
        oled_die("%s", error->message);
    g_free(mirror->saved);
    mirror->saved = oled_screen_copy(screen);
}

static void print(Mirror *mirror, const char *heading, const OledView *view,
                  const OledScreen *screen)
{
    g_autoptr(GString) text = g_string_new(NULL);
    oled_terminal_screen(text, screen,
                         MAX(oled_terminal_size(OLED_STDOUT).y - STATE_ROWS - FAULTS_SHOWN, 4));
    g_string_append_printf(text, "%s: ", heading);
    oled_view_describe(text, view);
    g_string_append_c(text, '\n');
    for (const GList *fault = mirror->faults.head; fault; fault = fault->next)
        g_string_append_printf(text, "! %s\n", (const char *)fault->data);
    if (g_string_equal(text, mirror->shown))
        return;
    g_string_assign(mirror->shown, text->str);
    if (oled_is_terminal(OLED_STDOUT)) { /* over the last, without a blank moment between */
        g_string_replace(text, "\n", "\033[K\n", 0);
        g_string_append(g_string_prepend(text, "\033[H"), "\033[J");
    }
    fputs(text->str, stdout);
    if (fflush(stdout) != 0) {
        oled_finish_output();
        exit(OLED_EXIT_OK); /* the reader has gone */
    }
}

static void refresh(void *user)
{
    Mirror *mirror = user;
    Displays *displays = playback_capture(mirror->playback)->displays;
    displays_settle(displays);
    if (displays_count(displays) == 0)
        return;
    const Display *display = displays_at(displays, 0);
    g_autofree char *heading = displays_count(displays) == 1
                                   ? g_strdup(display->name)
                                   : g_strdup_printf("%s, the first of %u (see --device)",
                                                     display->name, displays_count(displays));
    if (mirror->picture && displays_count(displays) > 1 && !mirror->warned) {
        mirror->warned = true;
        oled_say("showing %s", heading);
    }
    g_autoptr(OledView) view = view_of(mirror, display);
    g_autofree OledScreen *screen = oled_screen_scaled(view->screen, mirror->scale);
    if (mirror->picture)
        save(mirror, screen);
    else
        print(mirror, heading, view, screen);
}

bool follow(const OledArguments *arguments, char **decode_as, const Selection *selection,
            const char *picture, int scale, GError **error)
{
    g_autoptr(Playback) playback =
        playback_new(arguments, selection, (Watch){.place = DISPLAY_NOWHERE});
    Mirror mirror = {playback, picture, scale, G_QUEUE_INIT, .shown = g_string_new(NULL)};
    oled_say("following %s", arguments->name);
    bool read = oled_tail(arguments->files, decode_as, &(OledTail){take, refresh, &mirror}, error);
    if (read && displays_count(playback_capture(playback)->displays) == 0)
        oled_say("no display was seen; if its protocol was not detected, name it with --protocol");
    g_queue_clear_full(&mirror.faults, g_free);
    g_string_free(mirror.shown, TRUE);
    g_free(mirror.saved);
    return read;
}
