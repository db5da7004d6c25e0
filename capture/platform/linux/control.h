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

/* The I2C buses that are tapped, the outermost first. Each has three lines: the name that the
 * command opens, the tap's socket, and the file that stands in for a simulated bus, or "-". */
#define OLED_ENV_BUSES "OLEDSHARK_I2C"
#define OLED_MAX_TAPS 8
#define OLED_I2C_LONGEST 8192 /* as in the kernel's i2c-dev */

typedef enum {
    OLED_TAP_JOIN,  /* the answer carries the socket on which all processes report */
    OLED_TAP_OPEN,  /* the bus was opened */
    OLED_TAP_WRITE, /* followed by the bytes */
    OLED_TAP_READ,  /* the bytes follow in a report, or in the answer of a simulated bus */
} OledTapKind;

/* A request, a report or an answer. */
typedef struct {
    int64_t time; /* nanoseconds since 1970 */
    int32_t error;
    uint16_t len;
    uint8_t kind, address;
    uint8_t plain; /* it came from write() */
} OledTapHead;
