/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The options for a serial port. */
#pragma once

#include "platform/platform.h"

/* The text of the options that all programs with a port share. */
typedef struct {
    char *baud, *format, *dtr, *rts, *rs485, *settle;
} OledPortOptions;

// clang-format off
#define OLED_PORT_OPTIONS(o)                                                                                     \
    OPTION_GROUP("Serial port"),                                                                                 \
    OPTION_TEXT("baud", 0, &(o).baud, "N", "Set the baud rate"),                                                 \
    OPTION_TEXT("format", 0, &(o).format, "8N1", "Set the data bits, parity (N, E, O, M or S) and stop bits"),   \
    OPTION_TEXT("dtr", 0, &(o).dtr, "on|off", "Set DTR when the port is opened"),                                \
    OPTION_TEXT("rts", 0, &(o).rts, "on|off", "Set RTS when the port is opened"),                                \
    OPTION_TEXT("rs485", 0, &(o).rs485, "kernel|rts", "Switch the RS485 transmitter by the kernel, or by RTS"),  \
    OPTION_TEXT("settle", 0, &(o).settle, "SECONDS", "Wait after opening the port, for a board that restarts")
// clang-format on

/* Dies on an unusable value. */
OledPortSettings oled_port_settings(const OledPortOptions *options, OledLine line);
/* For an I2C bus: dies if any of them is given. */
void oled_refuse_port_options(const OledPortOptions *options);
/* Dies if the path, which may be NULL, is an SPI device. `done` ends "SPI cannot be". */
void oled_refuse_spi(const char *path, const char *done);
