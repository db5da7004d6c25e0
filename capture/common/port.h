/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serial ports. Every terminal ioctl of the programs is in port.c. It uses termios2, for rates
 * that have no constant, and because libserialport cannot open a pty. */
#pragma once

#include "protocols/record.h"

typedef enum { OLED_LEAVE, OLED_OFF, OLED_ON } OledSwitch;
typedef enum { OLED_RS485_NONE, OLED_RS485_KERNEL, OLED_RS485_RTS } OledRs485;

typedef struct {
    OledLine line;
    bool listen_only; /* open it read-only, so that nothing can be sent */
    bool mark_errors; /* as PARMRK does: FF 00 X for a damaged X, and FF FF for FF */
    OledSwitch dtr, rts;
    OledRs485 rs485;
    int64_t settle; /* how long to wait after opening */
} OledPortSettings;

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

/* Opens, locks and sets up a port. Returns a non-blocking descriptor, or -1. */
int oled_port_open(const char *path, const OledPortSettings *settings, GError **error);
void oled_port_close(int fd);
/* Fails if the port does not take the rate or the format. */
bool oled_port_set_line(int fd, const char *path, OledLine line, GError **error);
/* As write(). With OLED_RS485_RTS it raises RTS first; oled_port_end_write() lowers it. */
ssize_t oled_port_write(int fd, const OledPortSettings *settings, const uint8_t *data, size_t len);
void oled_port_end_write(int fd, const OledPortSettings *settings);
/* Waits until all that was written has been sent. */
void oled_port_drain(int fd);
void oled_port_discard_input(int fd);

typedef struct {
    unsigned framing, parity, breaks, overruns;
} OledPortErrors;

/* False for a pty, which is therefore spared mark_errors: marking slows the kernel's input. */
bool oled_port_has_errors(int fd);
/* These fail on ports without the feature. */
bool oled_port_errors(int fd, OledPortErrors *errors);
bool oled_port_modem_lines(int fd, uint8_t *lines);
/* Blocks until an input line changes or a signal comes; errno says why it failed. */
bool oled_port_await_modem_change(int fd);

/* For pty.c. */

/* Makes a pty raw, and has its master's reads start with a status byte that reports changes. */
bool oled_port_set_up_master(int fd, OledLine line);
/* Reads the rate and stop bits that the application has set; a pty keeps no other format. */
void oled_port_follow_master(int fd, OledLine *line);
/* Drops unread input and the exclusive flag, as the last close of a real port does. */
void oled_port_reset_slave(int fd);
