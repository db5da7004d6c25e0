/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Storage that only grows, in blocks that never move. An arena holds either items of one size,
 * found by their index, or runs of bytes. */
#pragma once

#include <glib.h>
#include <stdint.h>

#define OLED_ARENA_BLOCK ((size_t)2 << 20)

typedef struct {
    GPtrArray *blocks;
    unsigned forgotten; /* blocks */
    uint8_t *top;
    size_t room;
    uint32_t len; /* items or runs */
} OledArena;

void oled_arena_init(OledArena *arena);
void oled_arena_clear(OledArena *arena);
/* Frees the blocks before that one. */
void oled_arena_forget(OledArena *arena, unsigned block);
void oled_arena_make_room(OledArena *arena, size_t size);

static inline void *oled_arena_add(OledArena *arena, size_t size)
{
    if (size >= arena->room)
        oled_arena_make_room(arena, size);
    arena->len++;
    arena->room -= size;
    arena->top += size;
    return arena->top - size;
}

static inline size_t oled_arena_per_block(size_t size)
{
    return (OLED_ARENA_BLOCK - 1) / size;
}

static inline void *oled_arena_at(const OledArena *arena, size_t size, uint32_t index)
{
    size_t per_block = oled_arena_per_block(size);
    return (uint8_t *)arena->blocks->pdata[index / per_block] + index % per_block * size;
}
