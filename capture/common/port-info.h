/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What /dev, /sys and /proc say about serial ports. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    char *name;        /* ttyUSB0 */
    char *path;        /* /dev/ttyUSB0 */
    char *stable_path; /* under /dev/serial, or else `path` again */
    char *description;
    bool usb;
} OledPortInfo;

/* The ports present, by name. The array frees them. */
GPtrArray *oled_port_list(void);
/* A name that survives replugging, or else a copy of `path`. */
char *oled_port_stable_path(const char *path);
bool oled_port_is_pty(int fd);
/* "minicom (pid 12)" for each other process seen to have the port open; NULL if none. */
char *oled_port_holders(const char *path);
/* Turns an errno from opening a port into advice. Returns false. */
bool oled_port_explain(const char *path, int cause, GError **error);
