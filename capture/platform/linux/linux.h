/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files here share besides. */
#pragma once

#include "platform/platform.h"

/* Tests lay out a machine's /sys, /dev and /var/lock in a folder. */
char *oled_system_path(const char *path);
/* A path relative to the running program's folder. */
char *oled_beside_program(const char *name);

/* For a helper that reads untrusted files: as root, it runs as the user behind sudo, or else as
 * nobody. Start it with this environment, and with oled_shed_root() as its child set-up. */
char **oled_helper_environment(void);
void oled_shed_root(void *unused);

/* Blocks until an input line changes or a signal comes; errno says why it failed. */
bool oled_port_await_modem_change(const OledPort *port);

/* From and to the kernel's TIOCM_ bits. */
uint8_t oled_lines_from_kernel(int bits);
int oled_lines_to_kernel(uint8_t lines);

/* The file that the command opens in place of a simulated bus; NULL for a recorded one. */
const char *oled_i2c_tap_stand_in(const OledI2cTap *tap);
/* Adds the tap to the command's environment. */
char **oled_i2c_tap_announce(const OledI2cTap *tap, char **environment);
/* If we run under a simulation of that bus, the file that stands in for it. The caller frees it. */
char *oled_i2c_simulated(const char *bus);
