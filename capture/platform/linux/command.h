/* SPDX-License-Identifier: GPL-2.0-or-later */
/* "-- COMMAND": runs an application with our pty in place of its port. A library preloaded into it
 * hands us what a pty cannot carry: parity, modem lines, breaks and drains. */
#pragma once

#include "platform/linux/control.h"
#include "platform/linux/pty.h"

typedef struct OledCommand OledCommand;

/* A call in which the application waits for oled_command_answer(). */
typedef struct {
    OledAsk ask;
    uint8_t raise, lower; /* of OLED_DTR and OLED_RTS */
    bool on;              /* the break; or, for OLED_ASK_FORMAT, hardware flow control */
    int caller;           /* a socket, for the owner to close */
} OledCall;

/* Needs oled_stop_signals() before it. `port` is the name that the application will open. With
 * `mute_stdout` its output goes to standard error. */
OledCommand *oled_command_start(char **words, const char *port, OledPty *pty, bool mute_stdout,
                                GError **error);
/* Waits for it to end, if it has not. Returns the status to exit with. */
int oled_command_finish(OledCommand *command, int signals);

#define OLED_COMMAND_POLLFDS 2
void oled_command_pollfds(const OledCommand *command, struct pollfd *fds);
/* Handles what poll() found. True if there is a call for the owner, who must first read the pty.
 * Questions about the hardware go to `port_fd`, which may be -1. */
bool oled_command_serve(OledCommand *command, const struct pollfd *fds, int port_fd,
                        OledCall *call);
void oled_command_answer(const OledCommand *command, const OledCall *call);

/* Hands the stop signals that have come to the command. */
void oled_command_pass_signals(OledCommand *command, int signals);
bool oled_command_ended(const OledCommand *command);
