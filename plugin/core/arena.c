/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/arena.h"

void oled_arena_init(OledArena *arena)
{
    *arena = (OledArena){.blocks = g_ptr_array_new_with_free_func(g_free)};
}

void oled_arena_clear(OledArena *arena)
{
    g_clear_pointer(&arena->blocks, g_ptr_array_unref);
}

void oled_arena_forget(OledArena *arena, unsigned block)
{
    for (; arena->forgotten < block; arena->forgotten++)
        g_clear_pointer(&arena->blocks->pdata[arena->forgotten], g_free);
}

void oled_arena_make_room(OledArena *arena, size_t size)
{
    arena->room = MAX(size + 1, OLED_ARENA_BLOCK);
    arena->top = g_malloc(arena->room);
    g_ptr_array_add(arena->blocks, arena->top);
}
