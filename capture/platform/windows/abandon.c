/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/windows/win32.h"

#include <stdlib.h>

/* Even _exit() would have the C runtime flush its streams, as its DLL is unloaded. */
void oled_abandon(void)
{
    TerminateProcess(GetCurrentProcess(), OLED_EXIT_ERROR);
    abort();
}
