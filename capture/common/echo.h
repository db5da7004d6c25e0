/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A two-wire RS485 adapter may read back all it sends. This takes that out of what is read. */
#pragma once

#include <glib.h>
#include <stdint.h>

typedef struct {
    GByteArray *awaited; /* sent, and not yet read back */
} OledEcho;

void oled_echo_sent(OledEcho *echo, const uint8_t *data, size_t len);
/* How many bytes at the start of `data` are echo. The first that differs ends the echo. */
size_t oled_echo_strip(OledEcho *echo, const uint8_t *data, size_t len);
void oled_echo_clear(OledEcho *echo);
