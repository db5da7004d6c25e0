/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/timeline.h"

#include "core/search.h"

/* Work between two checkpoints, in pixels drawn: a few milliseconds. */
#define CHECKPOINT_COST 4000000
#define MESSAGE_COST 400
/* At this many, every other one goes and the work between them doubles. */
#define MAX_CHECKPOINTS 1024

typedef struct {
    uint32_t position; /* how many of the timeline's messages the state includes */
    void *state;
} Checkpoint;

struct OledTimeline {
    const OledModel *model;
    OledPlayer play;
    const void *user;
    GArray *indexes;     /* of uint32_t, rising */
    GArray *checkpoints; /* rising */
    Checkpoint cursor;
    uint64_t cost;    /* from the last checkpoint to the cursor */
    uint64_t spacing; /* the cost between two checkpoints */
};

OledTimeline *oled_timeline_new(const OledModel *model, OledPlayer play, const void *user)
{
    OledTimeline *timeline = g_new0(OledTimeline, 1);
    timeline->model = model;
    timeline->play = play;
    timeline->user = user;
    timeline->spacing = CHECKPOINT_COST;
    timeline->indexes = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    timeline->checkpoints = g_array_new(FALSE, FALSE, sizeof(Checkpoint));
    return timeline;
}

/* Both arrays' elements begin with the number that they rise by. */
static uint32_t count_up_to(GArray *array, uint32_t value)
{
    return oled_count_up_to(array, 0, value);
}

static void drop_cursor(OledTimeline *timeline)
{
    oled_model_free(timeline->model, timeline->cursor.state);
    timeline->cursor = (Checkpoint){0};
    timeline->cost = 0;
}

static void keep_checkpoints(OledTimeline *timeline, uint32_t count)
{
    for (uint32_t i = count; i < timeline->checkpoints->len; i++)
        oled_model_free(timeline->model, g_array_index(timeline->checkpoints, Checkpoint, i).state);
    g_array_set_size(timeline->checkpoints, count);
}

void oled_timeline_free(OledTimeline *timeline)
{
    drop_cursor(timeline);
    keep_checkpoints(timeline, 0);
    g_array_unref(timeline->checkpoints);
    g_array_unref(timeline->indexes);
    g_free(timeline);
}

void oled_timeline_append(OledTimeline *timeline, uint32_t index)
{
    g_array_append_val(timeline->indexes, index);
}

void oled_timeline_revise(OledTimeline *timeline, uint32_t index)
{
    uint32_t before = count_up_to(timeline->indexes, index) - 1;
    keep_checkpoints(timeline, count_up_to(timeline->checkpoints, before));
    if (timeline->cursor.position > before)
        drop_cursor(timeline);
}

static void seek(OledTimeline *timeline, uint32_t position)
{
    uint32_t usable = count_up_to(timeline->checkpoints, position);
    const Checkpoint *best =
        usable ? &g_array_index(timeline->checkpoints, Checkpoint, usable - 1) : NULL;
    Checkpoint *cursor = &timeline->cursor;
    if (cursor->state && cursor->position <= position &&
        (!best || cursor->position >= best->position))
        return;
    drop_cursor(timeline);
    cursor->position = best ? best->position : 0;
    cursor->state =
        best ? oled_model_copy(timeline->model, best->state) : oled_model_new(timeline->model);
}

static void thin_out(OledTimeline *timeline)
{
    Checkpoint *all = &g_array_index(timeline->checkpoints, Checkpoint, 0);
    for (size_t i = 0; i < MAX_CHECKPOINTS / 2; i++) {
        oled_model_free(timeline->model, all[2 * i].state);
        all[i] = all[2 * i + 1];
    }
    g_array_set_size(timeline->checkpoints, MAX_CHECKPOINTS / 2);
    timeline->spacing *= 2;
}

static void step(OledTimeline *timeline)
{
    Checkpoint *cursor = &timeline->cursor;
    uint32_t index = g_array_index(timeline->indexes, uint32_t, cursor->position++);
    timeline->cost += timeline->play(cursor->state, index, timeline->user) + MESSAGE_COST;

    GArray *checkpoints = timeline->checkpoints;
    if (timeline->cost < timeline->spacing)
        return;
    timeline->cost = 0;
    if (count_up_to(checkpoints, cursor->position - 1) == checkpoints->len) {
        Checkpoint checkpoint = {cursor->position, oled_model_copy(timeline->model, cursor->state)};
        g_array_append_val(checkpoints, checkpoint);
    }
    if (checkpoints->len == MAX_CHECKPOINTS)
        thin_out(timeline);
}

const void *oled_timeline_state(OledTimeline *timeline, uint32_t index)
{
    uint32_t position = index == OLED_NONE ? 0 : count_up_to(timeline->indexes, index);
    seek(timeline, position);
    while (timeline->cursor.position < position)
        step(timeline);
    return timeline->cursor.state;
}
