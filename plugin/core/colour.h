/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RGB565, as the displays take it. */
#pragma once

#include <stdint.h>

/* 0xRRGGBB. Each channel's top bits are repeated below, so that full is 0xFF. */
static inline uint32_t oled_pixel_rgb(uint32_t pixel)
{
    uint32_t red = (pixel >> 11) & 0x1F;
    uint32_t green = (pixel >> 5) & 0x3F;
    uint32_t blue = pixel & 0x1F;
    return (red << 3 | red >> 2) << 16 | (green << 2 | green >> 4) << 8 | (blue << 3 | blue >> 2);
}
