/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The options for a serial port. */
#pragma once

#include "platform/platform.h"

/* The text of the options that all programs with a port share. */
typedef struct {
    char *baud, *format, *dtr, *rts, *rs485, *settle;
} OledPortOptions;

// clang-format off
#define OLED_PORT_OPTIONS(o)                                                                        \
    OPTION_TEXT("baud", 0, &(o).baud, "N", "Baud rate, any that the port can do"),                  \
    OPTION_TEXT("format", 0, &(o).format, "8N1", "Data bits, parity (N, E, O, M, S) and stop bits"), \
    OPTION_TEXT("dtr", 0, &(o).dtr, "on|off", "Set DTR on opening"),                                \
    OPTION_TEXT("rts", 0, &(o).rts, "on|off", "Set RTS on opening"),                                \
    OPTION_TEXT("rs485", 0, &(o).rs485, "kernel|rts", "Who switches the RS485 driver when sending"), \
    OPTION_TEXT("settle", 0, &(o).settle, "SECONDS", "Wait after opening, for a board that restarts")
// clang-format on

/* Dies on an unusable value. */
OledPortSettings oled_port_settings(const OledPortOptions *options, OledLine line);
/* For an I2C bus: dies if any of them is given. */
void oled_refuse_port_options(const OledPortOptions *options);
/* Dies if the path, which may be NULL, is an SPI device. `done` ends "SPI cannot be". */
void oled_refuse_spi(const char *path, const char *done);
