/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A COM port's bytes, as a stream. */
#pragma once

#include "platform/windows/win32.h"

#define LINE_CHUNK 4096

/* One read of a byte is always under way. Time limits would be simpler, but drivers and wine each
 * take them in their own way. */
typedef struct {
    Stream stream;
    HANDLE handle;
    bool marked; /* FF is doubled, for a reader that expects marks */
    bool lost;
    OledPortCounts counts;

    OVERLAPPED reading, writing;
    bool is_reading, is_writing;
    uint8_t first;
    uint8_t outgoing[LINE_CHUNK];
} ComLine;

void oled_line_start(ComLine *line, HANDLE handle, bool marked);
/* Cancels what is under way, and closes the handle. */
void oled_line_stop(ComLine *line);
/* Counts the errors since the last look, and says how much the driver holds. */
COMSTAT oled_line_look(ComLine *line);
void oled_line_cancel(ComLine *line, OVERLAPPED *operation, bool *under_way);
