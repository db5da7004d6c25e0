/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The programs that record or simulate an I2C bus for this process. */
#pragma once

#include "platform/linux/preload/preload.h"

#include <linux/i2c.h>

/* A bit for each tap; 0 for none. */
typedef unsigned Taps;

/* These three leave errno alone. The first is for any descriptor. */
Taps taps_on(int fd);
/* The stand-in's path, if `path` names a simulated bus; else `path`. */
const char *taps_redirect(int folder, const char *path);
/* For any descriptor that has just been opened. */
void taps_announce(int fd);

bool taps_simulate(Taps taps);
/* Has the simulator carry out a message. Returns 0, or an errno. */
int taps_transfer(Taps taps, const struct i2c_msg *message);
/* Tells the recorders of a message that has ended with `error`, which may be 0. */
void taps_report(Taps taps, const struct i2c_msg *message, int error, bool plain);

/* What I2C_SLAVE has set, or 0. */
uint16_t taps_address(int fd);
void taps_set_address(int fd, uint16_t address);
