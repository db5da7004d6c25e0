/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/questions.h"

#include "common/expect.h"
#include "common/report.h"
#include "core/text.h"
#include "oledrender/moment.h"
#include "oledrender/playback.h"
#include "platform/platform.h"
#include "screen/visible-text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* Lines wait in a temporary file, until it is sure that the right display has been watched. */
typedef struct {
    FILE *file;
    GString *line;
    uint64_t count;

    OledPoint pixel;

    OledSearch *search;
    bool visible, off;
    OledArea where;
    uint32_t since;
    int64_t since_time;

    const char *text;
    Playback *playback;
    uint32_t sent_in; /* the first frame that sent the text; 0 if none */
    char *reason;     /* why that or a later one did not show it */
} Answer;

static void start_answer(Answer *answer)
{
    g_autoptr(GError) error = NULL;
    int fd = oled_scratch_file(&error);
    if (fd < 0)
        oled_die("%s", error->message);
    g_clear_pointer(&answer->file, fclose);
    answer->file = oled_stream(fd, "w+b");
    answer->line = answer->line ? answer->line : g_string_new(NULL);
    answer->count = 0;
    answer->visible = answer->off = false;
}

static void print_answer(Answer *answer)
{
    char buffer[65536];
    if (fflush(answer->file) != 0 || ferror(answer->file))
        oled_die("cannot write a temporary file: %s", g_strerror(errno));
    rewind(answer->file);
    for (size_t len; (len = fread(buffer, 1, sizeof buffer, answer->file)) > 0;)
        fwrite(buffer, 1, len, stdout);
    oled_finish_output();
    fclose(answer->file);
    g_string_free(answer->line, TRUE);
}

/* Which display is meant is known only at the end, so a capture with several may be read twice. */
static Playback *play(OledReader *reader, const OledArguments *arguments,
                      const Selection *selection, Watch watch, const Display **display)
{
    if (watch.watcher)
        start_answer(watch.user);
    Playback *playback = playback_new(arguments, selection, watch);
    Capture *capture = playback_capture(playback);
    if (watch.watcher)
        ((Answer *)watch.user)->playback = playback;
    capture_read(capture, reader);
    displays_check(capture->displays, capture->seen > 0);
    *display =
        displays_at(capture->displays, displays_choose(capture->displays, capture->last_place));
    if (watch.watcher && !(*display)->protocol->model->surfaces)
        oled_die("%s has no screen that messages draw on: its picture is a plot of its settings",
                 (*display)->name);
    if (watch.watcher && !playback_has_watched(playback, *display) && watch.place == OLED_NOWHERE) {
        watch.place = (*display)->place;
        playback_free(playback);
        return play(reader, arguments, selection, watch, display);
    }
    damage_warn(&capture->damage, capture->path);
    if (selection->at) {
        g_autofree char *time = moment_format(capture->until);
        oled_say("%s is at frame %u", time, MIN(capture->limit, capture->last_frame));
    }
    return playback;
}

OledView *question_view(OledReader *reader, const OledArguments *arguments,
                        const Selection *selection, char **name, GString *counts)
{
    const Display *display;
    g_autoptr(Playback) playback =
        play(reader, arguments, selection, (Watch){.place = OLED_NOWHERE}, &display);
    *name = g_strdup(display->name);
    g_autoptr(GPtrArray) findings = playback_findings(playback);
    oled_report_counts(counts, findings);
    g_string_append(counts, findings->len ? "; --check says more" : " found");
    return playback_view(playback, display);
}

static void append_colour(GString *out, OledPixel pixel)
{
    if (pixel & OLED_PIXEL_UNKNOWN)
        g_string_append(out, "unknown");
    else
        g_string_append_printf(out, "#%06x", oled_pixel_rgb(pixel));
}

static void blame(const OledEntry *entry, const OledEffect *effect, const OledSurfaces *surfaces,
                  void *user)
{
    Answer *answer = user;
    if (!effect->probed)
        return;
    OledPixel pixel = oled_screen_get(surfaces->panel, answer->pixel.x, answer->pixel.y);
    g_string_printf(answer->line, "frame %u: ", entry->message.frame);
    append_colour(answer->line, surfaces->inverted ? pixel ^ OLED_COLOUR_MASK : pixel);
    g_string_append_c(answer->line, ' ');
    oled_describe(answer->line, &entry->message);
    if (effect->byte)
        g_string_append_printf(answer->line, ", by bit %u of its byte %u, which is %02X",
                               effect->bit, effect->byte - 1,
                               entry->message.data[effect->byte - 1]);
    else if (effect->origin)
        g_string_append_printf(answer->line, ", showing what frame %u stored", effect->origin);
    g_string_append(answer->line, surfaces->off ? ", with the panel off, at " : ", at ");
    moment_append(answer->line, entry->message.time);
    fprintf(answer->file, "%s\n", answer->line->str);
    answer->count++;
}

void question_blame(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                    OledPoint pixel)
{
    Answer answer = {.pixel = pixel};
    const Display *display;
    g_autoptr(Playback) playback =
        play(reader, arguments, selection, (Watch){blame, &answer, pixel, .place = OLED_NOWHERE},
             &display);
    g_autoptr(OledView) view = playback_view(playback, display);
    if (!oled_screen_contains(view->screen, pixel.x, pixel.y))
        oled_die("%s has %dx%d pixels, counted from 0,0 at the top left", display->name,
                 view->screen->width, view->screen->height);
    g_autoptr(GString) colour = g_string_new(NULL);
    append_colour(colour, oled_screen_get(view->screen, pixel.x, pixel.y));
    print_answer(&answer);
    oled_say("%s: %spixel %d,%d is %s%s%s", display->name,
             answer.count ? "" : "nothing wrote it, so ", pixel.x, pixel.y, colour->str,
             view->power == 0 ? ", since the panel is off" : "",
             view->inverted == 1 ? ", inverted" : "");
}

static void end_stretch(Answer *answer, uint32_t last_frame, int64_t time)
{
    g_autofree char *start = moment_format(answer->since_time);
    fprintf(answer->file, "frames %u-%u: \"%s\", for %.3f s from %s\n", answer->since,
            MAX(last_frame, answer->since), answer->line->str,
            (double)(time - answer->since_time) / (double)OLED_SECOND, start);
    answer->count++;
}

static bool sends_text(Answer *answer, const OledMessage *message)
{
    g_autoptr(GString) text = g_string_new(NULL);
    if (message->spec)
        oled_append_screen_text(text, message);
    else
        g_string_append_len(text, (const char *)message->data, message->len);
    for (size_t i = 0; i < text->len; i++)
        if (!text->str[i])
            text->str[i] = '\n';
    bool sends = message->dir != OLED_DISPLAY && strstr(text->str, answer->text);
    if (sends && !answer->sent_in)
        answer->sent_in = message->frame;
    return sends;
}

/* A refusal is marked on the reply. An open finding comes when its messages may be gone. */
static void find_reason(const OledMark *mark, void *user)
{
    Answer *answer = user;
    const OledHistory *history = playback_capture(answer->playback)->history;
    if (answer->reason || answer->count || answer->visible || !mark->finding)
        return;
    bool concerned = mark->finding->open && answer->sent_in >= mark->finding->frame &&
                     mark->fault != &oled_faults[OLED_FAULT_UNANSWERED];
    if (!concerned && oled_history_holds(history, mark->index)) {
        const OledMessage *message = &oled_history_entry(history, mark->index)->message;
        if (mark->fault == &oled_faults[OLED_FAULT_REFUSED] &&
            oled_history_holds(history, message->peer))
            message = &oled_history_entry(history, message->peer)->message;
        concerned = !(mark->fault->traits & OLED_SILENCE) && sends_text(answer, message);
    }
    if (concerned)
        answer->reason = g_strconcat(mark->finding->open ? mark->finding->text : mark->text,
                                     mark->finding->open ? "" : ".", NULL);
}

/* Only a message that touches the text can end it, and only in a line that it touches can it begin.
 */
static void find(const OledEntry *entry, const OledEffect *effect, const OledSurfaces *surfaces,
                 void *user)
{
    Answer *answer = user;
    const OledScreen *panel = surfaces->panel;
    if (!answer->sent_in && effect->letter.width)
        sends_text(answer, &entry->message);
    bool switched = surfaces->off != answer->off;
    answer->off = surfaces->off;
    OledArea touched = answer->visible ? oled_area_shared(effect->box, answer->where) : effect->box;
    if (oled_area_is_empty(touched) && !switched)
        return;
    if (answer->visible || switched)
        touched = (OledArea){0, 0, panel->width, panel->height};
    bool visible = !answer->off && oled_search(answer->search, panel, touched, &answer->where);
    if (visible && !answer->visible) {
        g_autofree char *line = oled_search_line(answer->search);
        g_string_assign(answer->line, line);
        answer->since = entry->message.frame;
        answer->since_time = entry->message.time;
    } else if (!visible && answer->visible) {
        end_stretch(answer, entry->message.frame - 1, entry->message.time);
    }
    answer->visible = visible;
}

bool question_find(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                   const char *text)
{
    g_autoptr(OledSearch) search = g_utf8_validate(text, -1, NULL) ? oled_search_new(text) : NULL;
    if (!search)
        oled_die("--find takes some text, in UTF-8");
    Answer answer = {.search = search, .text = text};
    const Display *display;
    g_autoptr(Playback) playback =
        play(reader, arguments, selection,
             (Watch){find, &answer, .place = OLED_NOWHERE, .sink = find_reason}, &display);
    oled_expect_text_on(display->protocol, "--find");
    g_ptr_array_unref(playback_findings(playback));
    const Capture *capture = playback_capture(playback);
    if (answer.visible)
        end_stretch(&answer, MIN(capture->limit, capture->last_frame),
                    MIN(capture->until, capture->end));
    print_answer(&answer);
    if (!answer.count && answer.sent_in)
        oled_say("\"%s\" was sent to %s in frame %u, but never showed. %s", text, display->name,
                 answer.sent_in,
                 answer.reason ? answer.reason : "Something else may have been drawn over it.");
    else if (!answer.count)
        oled_say("%s never showed \"%s\" in one line of text; words within pictures are not read",
                 display->name, text);
    g_free(answer.reason);
    return answer.count > 0;
}
