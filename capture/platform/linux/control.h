/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the preloaded library and the program that started the command say to each other. Each
 * request is one connection to a local socket, so it works from any thread or child. */
#pragma once

#include <stdint.h>

/* In the command's environment. */
#define OLED_ENV_PORT "OLEDSHARK_PORT"       /* the name that it will open */
#define OLED_ENV_PTY "OLEDSHARK_PTY"         /* what it gets instead */
#define OLED_ENV_CONTROL "OLEDSHARK_CONTROL" /* the socket */

/* The clock that TIOCGSERIAL reports: one that nearly every rate divides. */
#define OLED_BAUD_BASE 1843200000

/* All but the first are answered only after the bytes written before them were passed on. */
typedef enum {
    OLED_ASK_STATE,   /* the answer also carries the real port's descriptor, if there is one */
    OLED_ASK_SYNC,    /* nothing more than that */
    OLED_ASK_DRAIN,   /* and they have left the chip */
    OLED_ASK_OPEN,    /* the port was opened */
    OLED_ASK_FORMAT,  /* `value` is the c_cflag that was set */
    OLED_ASK_DIVISOR, /* `value` is the custom divisor, or 0 */
    OLED_ASK_LINES,   /* `value` has TIOCM_ bits, of which those in `mask` are to be set */
    OLED_ASK_BREAK,   /* `value` is on or off */
    OLED_ASK_COUNT,
} OledAsk;

typedef struct {
    uint32_t ask;
    uint32_t value, mask;
} OledControlRequest;

typedef struct {
    uint32_t cflag;
    uint32_t divisor;
    uint32_t lines; /* for a port that has none of its own */
} OledControlState;
