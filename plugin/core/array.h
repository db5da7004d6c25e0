/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Appending to an array that only ever grows, at a tenth of the cost of g_array_append_val(). */
#pragma once

#include <glib.h>

#define OLED_ARRAY_STEP 32

#define OLED_ARRAY_PUSH(array, type) (*(type *)oled_array_grow(array, sizeof(type)))

static inline void *oled_array_grow(GArray *array, size_t size)
{
    if (array->len % OLED_ARRAY_STEP == 0) {
        g_array_set_size(array, array->len + OLED_ARRAY_STEP);
        array->len -= OLED_ARRAY_STEP;
    }
    return array->data + size * array->len++;
}
