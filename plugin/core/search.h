/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Binary search in what is kept in order. */
#pragma once

#include <stdint.h>

/* How many of `len` items have a key of at most `value`. No key is less than the one before. */
static inline uint32_t oled_count_up_to(uint32_t (*key)(const void *items, uint32_t index),
                                        const void *items, uint32_t len, uint32_t value)
{
    uint32_t low = 0;
    for (uint32_t high = len; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (key(items, middle) <= value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
