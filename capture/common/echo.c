/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/echo.h"

/* With this much outstanding the adapter evidently has no echo. */
#define MAX_AWAITED (1U << 18)

void oled_echo_sent(OledEcho *echo, const uint8_t *data, size_t len)
{
    if (!echo->awaited)
        echo->awaited = g_byte_array_new();
    if (echo->awaited->len > MAX_AWAITED)
        g_byte_array_set_size(echo->awaited, 0);
    g_byte_array_append(echo->awaited, data, (unsigned)len);
}

size_t oled_echo_strip(OledEcho *echo, const uint8_t *data, size_t len)
{
    if (!echo->awaited)
        return 0;
    size_t same = 0;
    while (same < len && same < echo->awaited->len && data[same] == echo->awaited->data[same])
        same++;
    g_byte_array_remove_range(echo->awaited, 0, same < len ? echo->awaited->len : (unsigned)same);
    return same;
}

void oled_echo_clear(OledEcho *echo)
{
    g_clear_pointer(&echo->awaited, g_byte_array_unref);
}
