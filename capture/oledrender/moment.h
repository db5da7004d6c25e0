/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --at: a clock time, or seconds from the start. */
#pragma once

#include <glib.h>
#include <stdint.h>

/* The time that the text means in a capture that begins at `start`. Without a date, it is the first
 * such time from the start on. Dies if the text is no time. */
int64_t moment_read(const char *text, int64_t start);
/* As local time. */
char *moment_format(int64_t time);
void moment_append(GString *out, int64_t time);
