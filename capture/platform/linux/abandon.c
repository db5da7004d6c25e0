/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <unistd.h>

void oled_abandon(void)
{
    _exit(OLED_EXIT_ERROR);
}
