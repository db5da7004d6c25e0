/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Prints on threads of its own, so that a blocked terminal holds up neither the line nor the file.
 * A Windows console blocks while text is selected in it, and any terminal does after Ctrl-S. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* From now on, messages and the status line go through it. */
void console_start(void);
/* For stdout or stderr. Beyond a limit the text is dropped, and a later line says so. */
void console_put(FILE *stream, const char *text);
/* Waits until all is printed. False if the reader has stopped taking it. */
bool console_finish(void);
