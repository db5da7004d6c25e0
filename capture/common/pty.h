/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pty that an application opens by a link, in place of a serial port. It outlasts the
 * application, and like a real port it drops what comes while nobody has it open. */
#pragma once

#include "protocols/record.h"

#include <poll.h>

typedef struct OledPty OledPty;

/* A stale link is replaced; a live one only with `force`; anything else never. */
OledPty *oled_pty_new(const char *link, OledLine line, bool force, GError **error);
/* Removes the link. */
void oled_pty_free(OledPty *pty);

/* What to poll: the pty for `events` while it is open, and else for its opening. */
struct pollfd oled_pty_pollfd(const OledPty *pty, short events);
/* Call it when that is ready. Returns the length, perhaps 0, of the bytes at *data. */
size_t oled_pty_read(OledPty *pty, const uint8_t **data);
/* Returns how many bytes were taken: all, if nobody is there. */
size_t oled_pty_write(OledPty *pty, const uint8_t *data, size_t len);

bool oled_pty_is_open(const OledPty *pty);
/* The settings, as of the last read. */
OledLine oled_pty_line(const OledPty *pty);
