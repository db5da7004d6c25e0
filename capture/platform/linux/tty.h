/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A terminal's settings. They go through termios2, for rates that have no constant. */
#pragma once

#include "core/record.h"

#include <asm/termbits.h>

#define OLED_FORMAT_BITS (CSIZE | PARENB | PARODD | CMSPAR | CSTOPB)

void oled_tty_put_line(struct termios2 *settings, OledLine line);
OledLine oled_tty_line(tcflag_t cflag, uint32_t baud);
/* With `mark_errors`, as PARMRK does: FF 00 X for a damaged X, and FF FF for FF. */
void oled_tty_make_raw(struct termios2 *settings, bool mark_errors);
/* Whether the kernel alters, acts on or echoes what comes in. */
bool oled_tty_is_cooked(const struct termios2 *settings);
