/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets tshark and the plugin turn a foreign capture into a native one. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Returns a temporary file, or -1. If the input is readable only in part, *damage says why. */
int oled_convert(int input, const char *path, char **decode_as, bool reorder_tcp, char **damage,
                 GError **error);
/* Until the pipe `input` ends. Each packet gives a line at once, with its oled.record fields in
 * hex. */
bool oled_convert_to_lines(int input, int lines, const char *path, char **decode_as,
                           GError **error);
/* Whether a file begins as the usual captures do. */
bool oled_has_capture_magic(int fd);
/* Whether tshark is there, and finds packets in the file. */
bool oled_tshark_reads(int fd);
