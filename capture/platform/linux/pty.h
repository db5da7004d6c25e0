/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pty that an application opens in place of a serial port. It outlasts the application, and like
 * a real port it drops what comes while nobody has it open. */
#pragma once

#include "core/record.h"

#include <poll.h>

typedef struct OledPty OledPty;

/* What the application has done since the last look. */
typedef struct {
    const uint8_t *data; /* lasts until the next look */
    size_t len;
    bool changed;    /* oled_pty_line() is new */
    bool line_first; /* and was set before these bytes were written */
} OledPtyInput;

OledPty *oled_pty_new(OledLine line, GError **error);
/* A stale link is replaced; a live one only with `force`; anything else never. */
bool oled_pty_link(OledPty *pty, const char *link, bool force, GError **error);
/* Removes the link. */
void oled_pty_free(OledPty *pty);
const char *oled_pty_path(const OledPty *pty);

/* The first is ready when there may be something to read, and the second when there is room. */
#define OLED_PTY_POLLFDS 2
void oled_pty_pollfds(const OledPty *pty, short events, struct pollfd *fds);
OledPtyInput oled_pty_read(OledPty *pty);
/* Whether that left bytes unread. */
bool oled_pty_has_more(const OledPty *pty);
/* Returns how many bytes were taken: all, if nobody is there. */
size_t oled_pty_write(OledPty *pty, const uint8_t *data, size_t len);

bool oled_pty_is_open(const OledPty *pty);
/* The settings, as of the last read. */
OledLine oled_pty_line(const OledPty *pty);
/* Supplies what a pty does not keep: the character size and parity of `format` and, unless it is
 * 0, the rate that 38400 stands for. The next read reports the change. */
void oled_pty_supply(OledPty *pty, OledLine format, uint32_t custom_baud);
