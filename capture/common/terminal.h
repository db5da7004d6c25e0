/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Progress and pictures for a person at a terminal. */
#pragma once

#include "framing/autodecoder.h"
#include "screen/model.h"

/* Shows a bar on standard error, if that is a terminal and the work has taken a moment. */
void oled_progress(const char *what, uint64_t done, uint64_t total);
/* Replaces the status line, cut to the terminal's width. Only for a terminal. */
void oled_status_line(const char *text);
void oled_status_clear(void);

/* Appends the screen so that it fits standard output, with so many rows to spare. If it has to be
 * scaled down for that, a line says so. */
void oled_terminal_screen(GString *out, const OledScreen *screen, int reserved_rows);
/* Appends the device's state in words, a line or more. */
void oled_terminal_state(GString *out, const OledView *view);
/* Appends a message as a line of a log, and a further line for each of its faults. */
void oled_terminal_message(GString *out, const OledProtocol *protocol, const OledMessage *message);
