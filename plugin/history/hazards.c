/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/hazards.h"

#define QUOTED 60 /* characters of a text */
#define MAX_MARKED 1000
/* A capture may well end between drawing and showing, but not this long after. */
#define SHOWING_TIME OLED_SECOND
/* A blink is flicker when it comes this often in a row, and no further apart. */
#define FLICKER_REDRAWS 2
#define FLICKER_PERIOD (5 * OLED_SECOND)

/* Drawing that cannot be seen yet. A later command may still show it. */
typedef struct {
    OledFinding first; /* its count is 0 if there is none */
    GString *subject;
    GArray *others; /* of OledMark, without text */
    bool was_shown; /* some earlier drawing was */
} Unseen;

typedef struct {
    uint64_t place;
    Unseen dark, buffered, hindered[OLED_MAX_OBSTACLES];
    const OledObstacle *obstacles[OLED_MAX_OBSTACLES];
    OledFinding *discarded;

    /* A bit for each place drawn at, since the last clearing and in the round before that. */
    uint64_t drawn, drawn_before;
    int64_t cleared_at;
    unsigned redraws;
} Display;

struct OledHazards {
    OledFindings *findings;
    GHashTable *displays;
    Display *latest;
    GString *text;
};

static void clear_unseen(Unseen *unseen)
{
    g_string_free(unseen->subject, TRUE);
    g_array_unref(unseen->others);
}

static void free_display(void *data)
{
    Display *display = data;
    clear_unseen(&display->dark);
    clear_unseen(&display->buffered);
    for (int i = 0; i < OLED_MAX_OBSTACLES; i++)
        clear_unseen(&display->hindered[i]);
    g_free(display);
}

OledHazards *oled_hazards_new(OledFindings *findings)
{
    OledHazards *hazards = g_new(OledHazards, 1);
    *hazards = (OledHazards){findings,
                             g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_display),
                             .text = g_string_new(NULL)};
    return hazards;
}

void oled_hazards_free(OledHazards *hazards)
{
    g_hash_table_unref(hazards->displays);
    g_string_free(hazards->text, TRUE);
    g_free(hazards);
}

static Unseen new_unseen(void)
{
    return (Unseen){.subject = g_string_new(NULL),
                    .others = g_array_new(FALSE, FALSE, sizeof(OledMark))};
}

static Display *display_of(OledHazards *hazards, const OledEntry *entry)
{
    uint64_t place = oled_entry_place(entry);
    if (!hazards->latest || hazards->latest->place != place)
        hazards->latest = g_hash_table_lookup(hazards->displays, &place);
    if (!hazards->latest) {
        hazards->latest =
            g_memdup2(&(Display){place, new_unseen(), .buffered = new_unseen()}, sizeof(Display));
        for (int i = 0; i < OLED_MAX_OBSTACLES; i++)
            hazards->latest->hindered[i] = new_unseen();
        g_hash_table_insert(hazards->displays, &hazards->latest->place, hazards->latest);
    }
    return hazards->latest;
}

/* Appends: The text "Hello", or else: draw_circle x=1 y=2 */
static bool append_subject(GString *out, const OledMessage *message)
{
    size_t start = out->len;
    size_t quote = g_string_append(out, "The text \"")->len;
    if (!oled_append_screen_text(out, message)) {
        oled_describe(g_string_truncate(out, start), message);
        return false;
    }
    if (g_utf8_strlen(out->str + quote, -1) > QUOTED)
        g_string_append(
            g_string_truncate(
                out, (size_t)(g_utf8_offset_to_pointer(out->str + quote, QUOTED) - out->str)),
            "…");
    g_string_append_c(out, '"');
    return true;
}

static void append_screen_size(GString *out, const OledEffect *effect, const OledScreen *panel)
{
    g_string_append_printf(out, ". The screen has %dx%d pixels", panel->width, panel->height);
    if (!oled_area_is_empty(effect->letter))
        g_string_append_printf(out, ", or %d lines of %d characters in this font",
                               panel->height / effect->letter.height,
                               panel->width / effect->letter.width);
}

static void append_clip_window(GString *out, OledArea clip, uint32_t frame)
{
    g_string_append_printf(
        out, "the clip window, %d,%d to %d,%d. Clipping was turned on in frame %u", clip.x, clip.y,
        clip.x + clip.width - 1, clip.y + clip.height - 1, frame);
}

static void describe(GString *out, int kind, const OledMessage *message, const OledEffect *effect,
                     const OledSurfaces *surfaces)
{
    OledArea letter = effect->letter;
    if (kind != OLED_FAULT_FLICKER)
        append_subject(out, message);
    if (kind == OLED_FAULT_FLICKER) {
        g_string_append_printf(
            out,
            "%s clears the screen before each redraw of nearly the same picture, so it flickers",
            message->spec->name);
    } else if (kind == OLED_FAULT_INVISIBLE_TEXT) {
        g_string_append_printf(out, " has the same colour as its background, #%06x",
                               oled_pixel_rgb(effect->ink));
    } else if (kind == OLED_FAULT_NEVER_SHOWN) {
        g_string_append(out, " wipes the buffer, but what was drawn there has never been shown");
    } else if (!oled_area_is_empty(effect->clip)) {
        g_string_append(out,
                        kind == OLED_FAULT_CLIPPED ? " is outside " : " is cut at the edge of ");
        append_clip_window(out, effect->clip, surfaces->clip_frame);
    } else {
        g_string_append(out, kind == OLED_FAULT_OFF_SCREEN ? " is off the screen"
                                                           : " is cut at the edge of the screen");
        if (!oled_area_is_empty(letter))
            g_string_append_printf(out, ". It starts in line %d, column %d (x=%d, y=%d)",
                                   letter.y / letter.height, letter.x / letter.width, letter.x,
                                   letter.y);
        append_screen_size(out, effect, surfaces->panel);
    }
}

/* What keeps the message from showing for good; -1 if nothing does. */
static int hazard_of(const OledEffect *effect)
{
    if (effect->discarded)
        return OLED_FAULT_NEVER_SHOWN;
    if (effect->tried && oled_area_is_empty(effect->box) && !effect->buffered)
        return oled_area_is_empty(effect->clip) ? OLED_FAULT_OFF_SCREEN : OLED_FAULT_CLIPPED;
    if (effect->has_text && !effect->legible)
        return OLED_FAULT_INVISIBLE_TEXT;
    return effect->text_cut ? OLED_FAULT_TEXT_CUT : -1;
}

/* Comparing pictures would be slow. The same commands at the same places say as much. */
static bool flickers(Display *display, const OledMessage *message, const OledEffect *effect)
{
    if (oled_area_is_empty(effect->box))
        return false;
    if (!effect->cleared) {
        uint64_t key = (uintptr_t)message->spec->name[0] << 16 | (unsigned)effect->box.y << 8 |
                       (unsigned)effect->box.x;
        display->drawn |= UINT64_C(1) << (key * UINT64_C(0x9E3779B97F4A7C15) >> 58);
        return false;
    }
    if (!display->drawn)
        return false;
    int shared = __builtin_popcountll(display->drawn & display->drawn_before);
    int all = __builtin_popcountll(display->drawn | display->drawn_before);
    bool alike = 4 * shared >= 3 * all && message->time - display->cleared_at <= FLICKER_PERIOD;
    display->redraws = alike ? display->redraws + 1 : 0;
    display->drawn_before = display->drawn;
    display->drawn = 0;
    display->cleared_at = message->time;
    return display->redraws >= FLICKER_REDRAWS;
}

static void hide(OledHazards *hazards, Unseen *unseen, const OledFault *fault,
                 const OledEntry *entry, const OledEffect *effect)
{
    const OledMessage *message = &entry->message;
    if (unseen->first.count) {
        unseen->first.count++;
        unseen->first.last_frame = message->frame;
    } else {
        unseen->first = oled_occurrence(fault, entry);
        g_string_truncate(unseen->subject, 0);
    }
    if (!unseen->subject->len && effect->has_text)
        append_subject(unseen->subject, message);
    if (unseen->others->len < MAX_MARKED && oled_findings_want_text(hazards->findings, NULL))
        g_array_append_vals(unseen->others,
                            &(OledMark){message->index, message->frame, .fault = fault}, 1);
}

static void show(Unseen *unseen)
{
    if (!unseen->first.count)
        return;
    unseen->was_shown = true;
    unseen->first.count = 0;
    g_array_set_size(unseen->others, 0);
}

static void follow_unseen(OledHazards *hazards, Display *display, const OledEntry *entry,
                          const OledEffect *effect, const OledSurfaces *surfaces)
{
    bool draws = !oled_area_is_empty(effect->box) && !effect->blank;
    for (int i = 0; i < OLED_MAX_OBSTACLES; i++) {
        display->obstacles[i] = surfaces->obstacles[i];
        if (!surfaces->obstacles[i])
            show(&display->hindered[i]);
        else if (draws)
            hide(hazards, &display->hindered[i], surfaces->obstacles[i]->fault, entry, effect);
    }
    if (!surfaces->off) {
        show(&display->dark);
    } else if (draws) {
        const OledFault *fault = &oled_faults[OLED_FAULT_PANEL_OFF];
        hide(hazards, &display->dark, fault, entry, effect);
        oled_findings_mark(
            hazards->findings, NULL,
            &(OledMark){entry->message.index, entry->message.frame, fault, .text = fault->summary});
    }
    if (surfaces->buffer && oled_area_is_empty(surfaces->buffer->pending))
        show(&display->buffered);
    else if (effect->buffered)
        hide(hazards, &display->buffered, &oled_faults[OLED_FAULT_NEVER_SHOWN], entry, effect);
}

void oled_hazards_see(OledHazards *hazards, const OledEntry *entry, const OledEffect *effect,
                      const OledSurfaces *surfaces, OledFinding *cause)
{
    const OledMessage *message = &entry->message;
    Display *display = display_of(hazards, entry);
    follow_unseen(hazards, display, entry, effect, surfaces);
    int kind = !surfaces->off && flickers(display, message, effect) ? OLED_FAULT_FLICKER
                                                                    : hazard_of(effect);
    if (kind < 0)
        return;
    OledFinding occurrence = oled_occurrence(&oled_faults[kind], entry);
    occurrence.cause = cause && !cause->hint ? cause : NULL;
    OledFinding *finding = oled_findings_count(hazards->findings, &occurrence);
    if (kind == OLED_FAULT_NEVER_SHOWN)
        display->discarded = finding;
    if (!oled_findings_want_text(hazards->findings, finding))
        return;
    describe(g_string_truncate(hazards->text, 0), kind, message, effect, surfaces);
    oled_findings_mark(
        hazards->findings, finding,
        &(OledMark){message->index, message->frame, occurrence.fault, .text = hazards->text->str});
}

static OledFinding *conclude_unseen(OledHazards *hazards, const Unseen *unseen, const char *fate,
                                    bool may_be_meant, int64_t end)
{
    if (!unseen->first.count)
        return NULL;
    OledFinding occurrence = unseen->first;
    occurrence.open = true;
    occurrence.hint = may_be_meant || (unseen->was_shown && end - occurrence.time < SHOWING_TIME);
    OledFinding *finding = oled_findings_count(hazards->findings, &occurrence);
    g_autofree char *text =
        g_strconcat(unseen->subject->len ? unseen->subject->str : "The picture", fate, NULL);
    oled_findings_mark(hazards->findings, finding, &(OledMark){OLED_NONE, .text = text});
    for (unsigned i = 0; i < unseen->others->len; i++) {
        OledMark mark = g_array_index(unseen->others, OledMark, i);
        g_autofree char *own = g_strconcat("This", fate, NULL);
        mark.text = own;
        oled_findings_mark(hazards->findings, finding, &mark);
    }
    return finding;
}

void oled_hazards_conclude(OledHazards *hazards, int64_t end)
{
    GHashTableIter all;
    void *value;
    for (g_hash_table_iter_init(&all, hazards->displays);
         g_hash_table_iter_next(&all, NULL, &value);) {
        Display *display = value;
        conclude_unseen(hazards, &display->dark,
                        " is drawn while the panel is off, and it is never turned on", false, end);
        for (int i = 0; i < OLED_MAX_OBSTACLES; i++)
            if (display->obstacles[i])
                conclude_unseen(hazards, &display->hindered[i], display->obstacles[i]->fate,
                                display->obstacles[i]->fault->severity == OLED_NOTE, end);
        OledFinding *unshown = conclude_unseen(
            hazards, &display->buffered,
            " is drawn in the display's buffer, and that is never shown", false, end);
        if (unshown && display->discarded && !display->discarded->cause)
            display->discarded->explained_by = unshown;
    }
}
