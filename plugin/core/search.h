/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Binary search in arrays that are kept in order. */
#pragma once

#include <glib.h>
#include <stdint.h>
#include <string.h>

/* How many elements have, at `offset`, a uint32_t of at most `value`. That number must not fall
 * from one element to the next. */
static inline uint32_t oled_count_up_to(GArray *array, size_t offset, uint32_t value)
{
    size_t size = g_array_get_element_size(array);
    uint32_t low = 0;
    uint32_t high = array->len;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        uint32_t key;
        memcpy(&key, array->data + middle * size + offset, sizeof key);
        if (key <= value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
