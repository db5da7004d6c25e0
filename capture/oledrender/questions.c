/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/questions.h"

#include "core/text.h"
#include "oledrender/moment.h"
#include "oledrender/playback.h"
#include "platform/platform.h"
#include "screen/visible-text.h"

#include <errno.h>
#include <stdio.h>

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
    capture_read(capture, reader);
    if (selection->last_frame > capture->last_frame && !oled_reader_converted(reader))
        oled_die("%s has no frame %u; its last is %u", capture->path, selection->last_frame,
                 capture->last_frame);
    *display =
        displays_at(capture->displays, displays_choose(capture->displays, capture->last_place));
    if (watch.watcher && !(*display)->protocol->model->surfaces)
        oled_die("%s has no screen that messages draw on: its picture is a plot of its settings",
                 (*display)->name);
    if (watch.watcher && !playback_has_watched(playback, *display) &&
        watch.place == DISPLAY_NOWHERE) {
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

static OledView *view_of(const Playback *playback, const Display *display)
{
    void *state = playback_state(playback, display);
    OledView *view =
        oled_model_view(display->protocol->model, state, display->device, display->device_type);
    oled_model_free(display->protocol->model, state);
    return view;
}

OledView *question_view(OledReader *reader, const OledArguments *arguments,
                        const Selection *selection, char **name)
{
    const Display *display;
    g_autoptr(Playback) playback =
        play(reader, arguments, selection, (Watch){.place = DISPLAY_NOWHERE}, &display);
    *name = g_strdup(display->name);
    return view_of(playback, display);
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
    if (effect->origin)
        g_string_append_printf(answer->line, ", showing what frame %u stored", effect->origin);
    fprintf(answer->file, "%s%s\n", answer->line->str, surfaces->off ? ", with the panel off" : "");
    answer->count++;
}

void question_blame(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                    OledPoint pixel)
{
    Answer answer = {.pixel = pixel};
    const Display *display;
    g_autoptr(Playback) playback = play(reader, arguments, selection,
                                        (Watch){blame, &answer, pixel, DISPLAY_NOWHERE}, &display);
    g_autoptr(OledView) view = view_of(playback, display);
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
    fprintf(answer->file, "frames %u-%u: \"%s\", for %.3f s\n", answer->since,
            MAX(last_frame, answer->since), answer->line->str,
            (double)(time - answer->since_time) / (double)OLED_SECOND);
    answer->count++;
}

/* Only a message that touches the text can end it, and only in a line that it touches can it begin.
 */
static void find(const OledEntry *entry, const OledEffect *effect, const OledSurfaces *surfaces,
                 void *user)
{
    Answer *answer = user;
    const OledScreen *panel = surfaces->panel;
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
    Answer answer = {.search = search};
    const Display *display;
    g_autoptr(Playback) playback = play(reader, arguments, selection,
                                        (Watch){find, &answer, .place = DISPLAY_NOWHERE}, &display);
    const Capture *capture = playback_capture(playback);
    if (answer.visible)
        end_stretch(&answer, MIN(capture->limit, capture->last_frame),
                    MIN(capture->until, capture->end));
    print_answer(&answer);
    if (!answer.count)
        oled_say("%s never showed \"%s\" in one line of text; words within pictures are not read",
                 display->name, text);
    return answer.count > 0;
}
