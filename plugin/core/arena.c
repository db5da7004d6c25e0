/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/arena.h"

void oled_arena_init(OledArena *arena, OledArenaAdvisor advise)
{
    *arena =
        (OledArena){g_ptr_array_new(), g_ptr_array_new_with_free_func(g_free), .advise = advise};
}

void oled_arena_clear(OledArena *arena)
{
    g_clear_pointer(&arena->blocks, g_ptr_array_unref);
    g_clear_pointer(&arena->owned, g_ptr_array_unref);
}

void oled_arena_forget(OledArena *arena, unsigned block)
{
    for (; arena->forgotten < block; arena->forgotten++)
        g_clear_pointer(&arena->owned->pdata[arena->forgotten], g_free);
}

void oled_arena_make_room(OledArena *arena, size_t size)
{
    size_t slack = arena->advise && arena->blocks->len ? OLED_ARENA_BLOCK : 0;
    arena->room = MAX(size + 1, OLED_ARENA_BLOCK);
    arena->top = g_malloc(arena->room + slack);
    g_ptr_array_add(arena->owned, arena->top);
    if (slack) {
        arena->top += -(uintptr_t)arena->top % OLED_ARENA_BLOCK;
        arena->advise(arena->top, OLED_ARENA_BLOCK);
    }
    g_ptr_array_add(arena->blocks, arena->top);
}
