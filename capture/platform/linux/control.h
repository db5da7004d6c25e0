/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the preloaded library and the program that started the command say to each other. Each
 * request is one connection to a local socket, so it works from any thread or child. */
#pragma once

#include "platform/asks.h"

#include <stdint.h>

/* In the command's environment. */
#define OLED_ENV_PORT "OLEDSHARK_PORT"       /* the name that it will open */
#define OLED_ENV_PTY "OLEDSHARK_PTY"         /* what it gets instead */
#define OLED_ENV_CONTROL "OLEDSHARK_CONTROL" /* the socket */

/* The clock that TIOCGSERIAL reports: one that nearly every rate divides. */
#define OLED_BAUD_BASE 1843200000

typedef struct {
    uint32_t ask;
    uint32_t value, mask;
} OledControlRequest;

typedef struct {
    uint32_t cflag;
    uint32_t divisor;
    uint32_t lines; /* for a port that has none of its own */
} OledControlState;
