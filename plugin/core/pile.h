/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Storage that only grows, in blocks that never move. A pile holds either items of one size, found
 * by their index, or runs of bytes. */
#pragma once

#include <glib.h>
#include <stdint.h>

/* Blocks are aligned to their size, which is that of a large page. */
#define OLED_PILE_BLOCK ((size_t)2 << 20)

/* Told of each block but the first, which a short capture never fills, before it is used. */
typedef void (*OledPileAdvisor)(void *block, size_t size);

typedef struct {
    GPtrArray *blocks;
    GPtrArray *owned;
    OledPileAdvisor advise;
    unsigned forgotten; /* blocks */
    uint8_t *top;
    size_t room;
    uint32_t len; /* items or runs */
} OledPile;

/* `advise` may be NULL. */
void oled_pile_init(OledPile *pile, OledPileAdvisor advise);
void oled_pile_clear(OledPile *pile);
/* Frees the blocks before that one. */
void oled_pile_forget(OledPile *pile, unsigned block);
void oled_pile_make_room(OledPile *pile, size_t size);

static inline void *oled_pile_add(OledPile *pile, size_t size)
{
    if (size >= pile->room)
        oled_pile_make_room(pile, size);
    pile->len++;
    pile->room -= size;
    pile->top += size;
    /* Whoever adds next would otherwise wait for memory that nothing has touched. */
    __builtin_prefetch(pile->top + 64, 1);
    __builtin_prefetch(pile->top + 128, 1);
    return pile->top - size;
}

static inline size_t oled_pile_per_block(size_t size)
{
    return (OLED_PILE_BLOCK - 1) / size;
}

static inline void *oled_pile_at(const OledPile *pile, size_t size, uint32_t index)
{
    size_t per_block = oled_pile_per_block(size);
    return (uint8_t *)pile->blocks->pdata[index / per_block] + index % per_block * size;
}
