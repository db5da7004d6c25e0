/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who else has a serial port. All of this is found without opening it, since opening raises DTR
 * and lets a fresh terminal echo. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* "minicom (pid 12)" for each other process seen to have the port open; NULL if none. */
char *oled_port_holders(const char *path);

/* Fails if a live process has a UUCP lock file for the port. With `made`, also makes one where the
 * folder allows that, and gives its path. */
bool oled_port_check_lock(const char *path, char **made, GError **error);

/* Turns an errno from opening a port into advice. Returns false. */
bool oled_port_explain(const char *path, int cause, GError **error);
