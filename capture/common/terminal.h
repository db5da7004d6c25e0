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

/* Appends the screen in colour or, if that is too wide for standard output or too tall for
 * `max_rows`, smaller and in one colour. */
void oled_terminal_screen(GString *out, const OledScreen *screen, int max_rows);
/* Appends the device's state in words, a line or more. */
void oled_terminal_state(GString *out, const OledView *view);
/* Appends a message as a line of a log, and a further line for each of its faults. */
void oled_terminal_message(GString *out, const OledProtocol *protocol, const OledMessage *message);
