/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --diff: the first message and the first screen at which two captures part. */
#include "oledrender/outputs.h"

#include "common/terminal.h"
#include "core/compare.h"
#include "core/text.h"

#define GAP_COLOUR 0x632C
#define DIFFERENT 0xF800

/* Walks the messages of one direction. How requests and replies interleave is a matter of timing,
 * so each direction is compared by itself. */
static uint32_t next_message(const Capture *capture, OledDir dir, uint32_t index)
{
    while (++index < oled_history_length(capture->history)) {
        const OledMessage *message = capture_message(capture, index);
        bool elsewhere = (message->flags & OLED_HAS_DEVICE) && capture->selection.device &&
                         capture_display_of(capture, index) == OLED_NONE;
        if (message->spec && message->dir == dir && !(message->flags & OLED_ECHO) && !elsewhere)
            return index;
    }
    return OLED_NONE;
}

static void append_place(GString *out, const Capture *capture, uint32_t index,
                         const char *otherwise)
{
    g_autofree char *path = oled_printable(capture->path, -1);
    if (index == OLED_NONE) {
        g_string_append_printf(out, "  %s: %s\n", path, otherwise);
        return;
    }
    g_string_append_printf(out, "  %s, frame %u: ", path, capture_message(capture, index)->frame);
    oled_describe(out, capture_message(capture, index));
    g_string_append_c(out, '\n');
}

typedef struct {
    bool found;
    uint32_t mine, theirs;
    GString *why;
} Parting;

/* Displays are matched in order of appearance, since the bench unit has its own address. */
static Parting part_in(const Capture *one, const Capture *other, OledDir dir, bool per_unit)
{
    Parting parting = {false, OLED_NONE, OLED_NONE, g_string_new(NULL)};
    do {
        parting.mine = next_message(one, dir, parting.mine);
        parting.theirs = next_message(other, dir, parting.theirs);
        if (parting.mine == OLED_NONE || parting.theirs == OLED_NONE) {
            parting.found = parting.mine != parting.theirs;
            break;
        }
        if (capture_display_of(one, parting.mine) != capture_display_of(other, parting.theirs))
            g_string_append(parting.why, "it concerns another device");
        else
            oled_messages_differ(capture_message(one, parting.mine),
                                 capture_message(other, parting.theirs), per_unit, parting.why);
        parting.found = parting.why->len > 0;
    } while (!parting.found);
    return parting;
}

static bool diff_messages(const Capture *one, const Capture *other, bool per_unit, GString *report)
{
    Parting host = part_in(one, other, OLED_HOST, per_unit);
    Parting display = part_in(one, other, OLED_DISPLAY, per_unit);
    bool display_first = display.found && (!host.found || MIN(display.mine, display.theirs) <
                                                              MIN(host.mine, host.theirs));
    const Parting *first = display_first ? &display : &host;
    if (first->found) {
        g_string_append(report, "First message that differs:\n");
        append_place(report, one, first->mine, "no further message from that side");
        append_place(report, other, first->theirs, "no further message from that side");
        if (first->why->len)
            g_string_append_printf(report, "  In the second, %s\n", first->why->str);
    } else {
        g_string_append(report, "The messages are the same.\n");
    }
    g_string_free(host.why, TRUE);
    g_string_free(display.why, TRUE);
    return first->found;
}

/* Walks the distinct pictures of one display. */
typedef struct {
    const Capture *capture;
    uint32_t display;
    uint32_t index; /* of the message that made the picture; OLED_NONE at the start */
    OledView *view;
} Slides;

static bool next_slide(Slides *slides)
{
    uint32_t end = oled_history_length(slides->capture->history);
    for (uint32_t i = slides->index + 1; i < end; i++) {
        if (!capture_changes(slides->capture, slides->display, i))
            continue;
        OledView *view = capture_view(slides->capture, slides->display, i);
        bool same = oled_screen_equal(view->screen, slides->view->screen);
        oled_view_free(same ? view : slides->view);
        if (!same) {
            slides->view = view;
            slides->index = i;
            oled_progress("comparing", i, end);
            return true;
        }
    }
    return false;
}

/* The two screens, and a third with the differing pixels red and the rest dimmed. */
static OledScreen *draw_difference(const OledScreen *one, const OledScreen *other, unsigned *count)
{
    int width = MAX(one->width, other->width);
    int height = MAX(one->height, other->height);
    OledScreen *picture = oled_screen_new(3 * width + 2 * RENDER_DIFF_GAP, height);
    oled_screen_clear(picture, GAP_COLOUR);
    oled_draw_paste(picture, (OledPoint){0, 0}, one);
    oled_draw_paste(picture, (OledPoint){width + RENDER_DIFF_GAP, 0}, other);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            OledPixel pixel = oled_screen_get(one, x, y) & OLED_COLOUR_MASK;
            bool differs = pixel != (oled_screen_get(other, x, y) & OLED_COLOUR_MASK) ||
                           oled_screen_contains(one, x, y) != oled_screen_contains(other, x, y);
            *count += differs;
            oled_screen_set(picture, 2 * (width + RENDER_DIFF_GAP) + x, y,
                            differs ? DIFFERENT : (pixel >> 2) & 0x39E7);
        }
    }
    return picture;
}

static OledScreen *diff_display(const Capture *one, const Capture *other, uint32_t display,
                                GString *report, uint32_t *at)
{
    Slides mine = {one, display, OLED_NONE, capture_view(one, display, OLED_NONE)};
    Slides theirs = {other, display, OLED_NONE, capture_view(other, display, OLED_NONE)};
    bool more_mine = true;
    bool more_theirs = true;
    bool same = oled_screen_equal(mine.view->screen, theirs.view->screen);
    while (same && (more_mine || more_theirs)) {
        more_mine = more_mine && next_slide(&mine);
        more_theirs = more_theirs && next_slide(&theirs);
        same = oled_screen_equal(mine.view->screen, theirs.view->screen);
    }
    OledScreen *picture = NULL;
    if (!same) {
        unsigned count = 0;
        picture = draw_difference(mine.view->screen, theirs.view->screen, &count);
        *at = more_mine ? mine.index : theirs.index;
        g_string_append_printf(report, "First screen that differs, in %u pixels (%s):\n", count,
                               displays_at(one->displays, display)->name);
        append_place(report, one, more_mine ? mine.index : OLED_NONE,
                     more_mine ? "at the start" : "its last screen");
        append_place(report, other, more_theirs ? theirs.index : OLED_NONE,
                     more_theirs ? "at the start" : "its last screen");
    }
    oled_view_free(mine.view);
    oled_view_free(theirs.view);
    return picture;
}

bool render_diff(const Capture *one, const Capture *other, bool per_unit, GString *report,
                 OledScreen **picture)
{
    bool differ = diff_messages(one, other, per_unit, report);
    g_autoptr(GString) earliest = g_string_new("The screens are the same.\n");
    uint32_t earliest_at = 0;
    *picture = NULL;
    for (uint32_t display = 0;
         display < MIN(displays_count(one->displays), displays_count(other->displays)); display++) {
        g_autoptr(GString) words = g_string_new(NULL);
        uint32_t at = 0;
        g_autofree OledScreen *found = diff_display(one, other, display, words, &at);
        if (found && (!*picture || at < earliest_at)) {
            g_free(*picture);
            *picture = g_steal_pointer(&found);
            earliest_at = at;
            g_string_assign(earliest, words->str);
        }
    }
    oled_status_clear();
    if (!*picture && displays_count(one->displays) != displays_count(other->displays))
        g_string_printf(earliest, "The captures have %u and %u displays.\n",
                        displays_count(one->displays), displays_count(other->displays));
    g_string_append(report, earliest->str);
    return differ || *picture;
}
