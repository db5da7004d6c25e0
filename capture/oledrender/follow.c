/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/follow.h"

#include "common/files.h"
#include "common/report.h"
#include "common/tail.h"
#include "common/terminal.h"
#include "core/text.h"
#include "oledrender/playback.h"
#include "screen/png.h"

#include <stdio.h>
#include <stdlib.h>

#define FINDINGS_SHOWN 3
#define STATE_ROWS 4
#define OPEN_TIME (3 * OLED_SECOND)

typedef struct {
    Playback *playback;
    const char *picture;
    int scale;
    OledChecker *checker; /* that is given each message at once */
    uint32_t checked;
    GHashTable *said; /* the findings that have been, beside a picture */
    OledScreen *saved;
    GString *shown;
    bool warned; /* of several displays */
} Mirror;

static void take(const OledRecord *record, bool converted, void *user)
{
    Mirror *mirror = user;
    Capture *capture = playback_capture(mirror->playback);
    capture_feed(capture, record, converted);
    g_array_set_size(capture->events, 0);
    for (; mirror->checked < oled_history_length(capture->history); mirror->checked++)
        oled_checker_see(mirror->checker, oled_history_entry(capture->history, mirror->checked),
                         NULL);
}

/* A request that was sent a moment ago is no fault for lacking its reply. */
static GPtrArray *findings_so_far(const Mirror *mirror, bool at_end)
{
    const Capture *capture = playback_capture(mirror->playback);
    GPtrArray *findings = capture_findings(capture, mirror->checker);
    for (unsigned i = findings->len; !at_end && i-- > 0;) {
        const OledFinding *finding = g_ptr_array_index(findings, i);
        if (finding->open && capture->end - finding->time < OPEN_TIME)
            g_ptr_array_remove_index(findings, i);
    }
    return findings;
}

static void say_new_findings(Mirror *mirror, bool at_end)
{
    g_autoptr(GPtrArray) findings = findings_so_far(mirror, at_end);
    for (unsigned i = 0; i < findings->len; i++) {
        const OledFinding *finding = g_ptr_array_index(findings, i);
        if (g_hash_table_add(mirror->said,
                             g_strdup_printf("%s %u", finding->fault->name, finding->frame)))
            oled_say("frame %u: %s", finding->frame, finding->text);
    }
}

/* One row each. */
static void append_findings(GString *out, const Mirror *mirror)
{
    g_autoptr(GPtrArray) findings = findings_so_far(mirror, false);
    long width = oled_terminal_size(OLED_STDOUT).x - 1;
    for (unsigned i = 0; i < MIN(findings->len, FINDINGS_SHOWN); i++) {
        const OledFinding *finding = g_ptr_array_index(findings, i);
        g_autofree char *line = g_strdup_printf("! frame %u (%" G_GUINT64_FORMAT "x): %s",
                                                finding->frame, finding->count, finding->text);
        g_string_append_len(
            out, line, g_utf8_offset_to_pointer(line, MIN(g_utf8_strlen(line, -1), width)) - line);
        g_string_append_c(out, '\n');
    }
    oled_report_counts(g_string_append(out, "So far, "), findings);
    g_string_append(out, oled_is_terminal(OLED_STDOUT) ? ". Press q to end.\n" : ".\n");
}

/* The newest messages may yet be refused, so they are played on a copy each time. */
static OledView *view_of(Mirror *mirror, const Display *display)
{
    const OledHistory *history = playback_capture(mirror->playback)->history;
    const OledModel *model = display->protocol->model;
    void *state = playback_state(mirror->playback, display);
    for (uint32_t i = oled_history_retired(history); i < oled_history_length(history); i++) {
        const OledEntry *entry = oled_history_entry(history, i);
        if (display_is_changed_by(display->place, entry))
            oled_entry_play(entry, state);
    }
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
    oled_terminal_screen(text, screen, STATE_ROWS + FINDINGS_SHOWN);
    g_string_append_printf(text, "%s: ", heading);
    oled_view_describe(text, view);
    g_string_append_c(text, '\n');
    append_findings(text, mirror);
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
    if (mirror->picture || displays_count(displays) == 0)
        say_new_findings(mirror, false);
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
        playback_new(arguments, selection, (Watch){.place = OLED_NOWHERE});
    Mirror mirror = {playback,
                     picture,
                     scale,
                     oled_checker_new(playback_capture(playback)->history, NULL, NULL),
                     .said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                     .shown = g_string_new(NULL)};
    oled_say("following %s", arguments->name);
    bool read = oled_tail(arguments->files, decode_as, &(OledTail){take, refresh, &mirror}, error);
    if (read && displays_count(playback_capture(playback)->displays) == 0)
        oled_say("no display was seen; if its protocol was not detected, name it with --protocol");
    if (read && picture)
        say_new_findings(&mirror, true);
    oled_checker_free(mirror.checker);
    g_hash_table_unref(mirror.said);
    g_string_free(mirror.shown, TRUE);
    g_free(mirror.saved);
    return read;
}
