/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/checkpoints.h"

#include "core/array.h"
#include "core/search.h"

/* Work between two checkpoints, in pixels drawn: a few milliseconds. */
#define CHECKPOINT_COST 4000000
#define MESSAGE_COST 400
#define FEW_MESSAGES 32
/* At this many, every other one goes and the work between them doubles. */
#define MAX_CHECKPOINTS 1024

typedef struct {
    uint32_t position; /* how many of the messages the state includes */
    void *state;
} Checkpoint;

struct OledCheckpoints {
    const OledModel *model;
    OledPlayer play;
    void *user;
    GArray *indexes; /* of uint32_t, rising */
    GArray *saved;   /* rising */
    uint32_t last_change;
    Checkpoint cursor;
    uint64_t cost;    /* from the last checkpoint to the cursor */
    uint64_t spacing; /* the cost between two checkpoints */
};

OledCheckpoints *oled_checkpoints_new(const OledModel *model, OledPlayer play, void *user)
{
    OledCheckpoints *checkpoints = g_new0(OledCheckpoints, 1);
    checkpoints->model = model;
    checkpoints->play = play;
    checkpoints->user = user;
    checkpoints->spacing = CHECKPOINT_COST;
    checkpoints->indexes = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    checkpoints->saved = g_array_new(FALSE, FALSE, sizeof(Checkpoint));
    return checkpoints;
}

/* Both arrays' elements begin with the number that they rise by. */
static uint32_t first_number(const void *items, uint32_t index)
{
    GArray *array = (GArray *)items;
    return *(const uint32_t *)(array->data + (size_t)index * g_array_get_element_size(array));
}

static uint32_t count_up_to(GArray *array, uint32_t value)
{
    return oled_count_up_to(first_number, array, array->len, value);
}

static void drop_cursor(OledCheckpoints *checkpoints)
{
    oled_model_free(checkpoints->model, checkpoints->cursor.state);
    checkpoints->cursor = (Checkpoint){0};
    checkpoints->cost = 0;
}

static void keep_checkpoints(OledCheckpoints *checkpoints, uint32_t count)
{
    for (uint32_t i = count; i < checkpoints->saved->len; i++)
        oled_model_free(checkpoints->model, g_array_index(checkpoints->saved, Checkpoint, i).state);
    g_array_set_size(checkpoints->saved, count);
}

void oled_checkpoints_free(OledCheckpoints *checkpoints)
{
    drop_cursor(checkpoints);
    keep_checkpoints(checkpoints, 0);
    g_array_unref(checkpoints->saved);
    g_array_unref(checkpoints->indexes);
    g_free(checkpoints);
}

void oled_checkpoints_append(OledCheckpoints *checkpoints, uint32_t index)
{
    OLED_ARRAY_PUSH(checkpoints->indexes, uint32_t) = index;
}

void oled_checkpoints_rest(OledCheckpoints *checkpoints)
{
    if (checkpoints->indexes->len <= FEW_MESSAGES)
        drop_cursor(checkpoints);
}

void oled_checkpoints_note_change(OledCheckpoints *checkpoints, uint32_t index)
{
    checkpoints->last_change = index;
}

bool oled_checkpoints_changed_since(const OledCheckpoints *checkpoints, uint32_t index)
{
    return checkpoints->last_change > index;
}

void oled_checkpoints_revise(OledCheckpoints *checkpoints, uint32_t index)
{
    uint32_t before = count_up_to(checkpoints->indexes, index) - 1;
    keep_checkpoints(checkpoints, count_up_to(checkpoints->saved, before));
    if (checkpoints->cursor.position > before)
        drop_cursor(checkpoints);
}

static void seek(OledCheckpoints *checkpoints, uint32_t position)
{
    uint32_t usable = count_up_to(checkpoints->saved, position);
    const Checkpoint *best =
        usable ? &g_array_index(checkpoints->saved, Checkpoint, usable - 1) : NULL;
    Checkpoint *cursor = &checkpoints->cursor;
    if (cursor->state && cursor->position <= position &&
        (!best || cursor->position >= best->position))
        return;
    drop_cursor(checkpoints);
    cursor->position = best ? best->position : 0;
    cursor->state = best ? oled_model_copy(checkpoints->model, best->state)
                         : oled_model_new(checkpoints->model);
}

static void thin_out(OledCheckpoints *checkpoints)
{
    Checkpoint *all = &g_array_index(checkpoints->saved, Checkpoint, 0);
    for (size_t i = 0; i < MAX_CHECKPOINTS / 2; i++) {
        oled_model_free(checkpoints->model, all[2 * i].state);
        all[i] = all[2 * i + 1];
    }
    g_array_set_size(checkpoints->saved, MAX_CHECKPOINTS / 2);
    checkpoints->spacing *= 2;
}

void oled_checkpoints_step(OledCheckpoints *checkpoints)
{
    Checkpoint *cursor = &checkpoints->cursor;
    uint32_t index = g_array_index(checkpoints->indexes, uint32_t, cursor->position++);
    checkpoints->cost += checkpoints->play(cursor->state, index, checkpoints->user) + MESSAGE_COST;

    GArray *saved = checkpoints->saved;
    if (checkpoints->cost < checkpoints->spacing)
        return;
    checkpoints->cost = 0;
    if (count_up_to(saved, cursor->position - 1) == saved->len) {
        Checkpoint checkpoint = {cursor->position,
                                 oled_model_copy(checkpoints->model, cursor->state)};
        g_array_append_val(saved, checkpoint);
    }
    if (saved->len == MAX_CHECKPOINTS)
        thin_out(checkpoints);
}

void *oled_checkpoints_state(OledCheckpoints *checkpoints, uint32_t index)
{
    uint32_t position = index == OLED_NONE ? 0 : count_up_to(checkpoints->indexes, index);
    seek(checkpoints, position);
    while (checkpoints->cursor.position < position)
        oled_checkpoints_step(checkpoints);
    return checkpoints->cursor.state;
}
