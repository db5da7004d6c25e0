/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/pile.h"

void oled_pile_init(OledPile *pile, OledPileAdvisor advise)
{
    *pile = (OledPile){g_ptr_array_new(), g_ptr_array_new_with_free_func(g_free), .advise = advise};
}

void oled_pile_clear(OledPile *pile)
{
    g_clear_pointer(&pile->blocks, g_ptr_array_unref);
    g_clear_pointer(&pile->owned, g_ptr_array_unref);
}

void oled_pile_forget(OledPile *pile, unsigned block)
{
    for (; pile->forgotten < block; pile->forgotten++)
        g_clear_pointer(&pile->owned->pdata[pile->forgotten], g_free);
}

void oled_pile_make_room(OledPile *pile, size_t size)
{
    size_t slack = pile->advise && pile->blocks->len ? OLED_PILE_BLOCK : 0;
    pile->room = MAX(size + 1, OLED_PILE_BLOCK);
    pile->top = g_malloc(pile->room + slack);
    g_ptr_array_add(pile->owned, pile->top);
    if (slack) {
        pile->top += -(uintptr_t)pile->top % OLED_PILE_BLOCK;
        pile->advise(pile->top, OLED_PILE_BLOCK);
    }
    g_ptr_array_add(pile->blocks, pile->top);
}
