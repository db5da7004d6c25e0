/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <conio.h>

/* These calls read the console itself, whatever standard input is. */
bool oled_keys_start(void)
{
    return oled_is_terminal(OLED_STDOUT);
}

int oled_keys_take(void)
{
    return _kbhit() ? _getch() : -1;
}
