/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives a command a mount namespace of its own, in which a port's name leads to our pty or file.
 * That holds however the command opens it, and nothing of it is left when the command has ended. */
#pragma once

#include <stdbool.h>

/* Whether a name is not there, and must not or cannot be made for everyone to see. A link in /dev
 * would keep an adapter that is plugged in later from getting its node. */
bool oled_name_needs_mount(const char *name);

/* These are for the child, between fork() and exec(). They set errno when they fail. */
bool oled_mounts_unshare(void);
/* Does nothing unless `name` is a device or needs a mount. */
bool oled_mounts_redirect(const char *name, const char *target);
