/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

/* Here large pages need a privilege, and cannot be had for memory that is already allocated. */
void oled_prefer_large_pages(void *block, size_t size)
{
    (void)block;
    (void)size;
}
