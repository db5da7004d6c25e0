/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <sys/mman.h>

/* In a virtual machine, the page faults for a long capture's messages cost more than decoding. */
void oled_prefer_large_pages(void *block, size_t size)
{
    madvise(block, size, MADV_HUGEPAGE);
}
