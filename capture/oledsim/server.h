/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moves bytes between the simulator and its hosts, over a pty, a serial port, TCP or I2C. */
#pragma once

#include "oledsim/log.h"

typedef struct Server Server;

Server *server_open(const Config *config, OledSim *sim, Log *log, GError **error);
/* Returns the exit status of the command, or 0 without one. */
int server_close(Server *server, int signals, GError **error);
/* Waits for something to do, until a time of oled_now() at the latest, and does it. *stop is set
 * once a signal has come, or the command has ended, and what the hosts had already sent is served.
 */
bool server_turn(Server *server, int signals, int64_t deadline, bool *stop, GError **error);
