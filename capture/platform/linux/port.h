/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serial ports, without libserialport, which cannot open a pty. */
#pragma once

#include "core/record.h"

typedef enum { OLED_LEAVE, OLED_OFF, OLED_ON } OledSwitch;
typedef enum { OLED_RS485_NONE, OLED_RS485_KERNEL, OLED_RS485_RTS } OledRs485;

typedef struct {
    OledLine line;
    bool listen_only;  /* open it read-only, so that nothing can be sent */
    bool mark_errors;  /* see oled_tty_make_raw() */
    bool no_lock_file; /* an application that we run may make its own */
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

typedef struct OledPort OledPort;

/* Opens, locks and sets up a port. One that is in use is refused, and not touched. */
OledPort *oled_port_open(const char *path, const OledPortSettings *settings, GError **error);
/* Lets the last bytes out, and puts back the settings that it found. exit() does so too. */
void oled_port_close(OledPort *port);
/* A non-blocking descriptor, to poll and to read. */
int oled_port_fd(const OledPort *port);

/* Drains first. Fails, and keeps the old line, if the port refuses the rate or the format. */
bool oled_port_set_line(OledPort *port, OledLine line, GError **error);
void oled_port_set_flow_control(OledPort *port, bool on);
/* As write(). With OLED_RS485_RTS it raises RTS first; oled_port_end_write() lowers it. */
ssize_t oled_port_write(OledPort *port, const uint8_t *data, size_t len);
void oled_port_end_write(OledPort *port);
/* Waits until all that was written has left the chip. */
void oled_port_drain(OledPort *port);
/* 0 if draining would be quick; else the time of oled_now() at which to ask again. */
int64_t oled_port_busy_until(OledPort *port);
void oled_port_discard_input(OledPort *port);
void oled_port_set_break(OledPort *port, bool on);

/* What the driver has counted so far. */
typedef struct {
    unsigned framing, parity, breaks, overruns;
    unsigned cts, dcd, dsr, ri; /* changes */
} OledPortCounts;

/* Whether the input has marks. A pty is spared them: marking slows the kernel's input. */
bool oled_port_marks_errors(const OledPort *port);
/* These fail on ports without the feature. Lines are OLED_CTS and its fellows. */
bool oled_port_counts(const OledPort *port, OledPortCounts *counts);
bool oled_port_modem_lines(const OledPort *port, uint8_t *lines);
bool oled_port_switch_lines(OledPort *port, uint8_t raise, uint8_t lower);
/* Blocks until an input line changes or a signal comes; errno says why it failed. */
bool oled_port_await_modem_change(const OledPort *port);

/* From and to the kernel's TIOCM_ bits. */
uint8_t oled_lines_from_kernel(int bits);
int oled_lines_to_kernel(uint8_t lines);
