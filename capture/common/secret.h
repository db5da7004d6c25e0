/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Tinkerforge authentication secret. It is never an argument, where any user of the machine
 * could read it. */
#pragma once

/* The first line of the file or, without one, $OLEDSHARK_SECRET; NULL if that is unset. Dies if
 * the file is unusable. */
char *oled_read_secret(const char *path);
