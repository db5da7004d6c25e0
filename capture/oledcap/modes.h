/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The loops that read. Each runs until the recorder says to stop, and finishes it. */
#pragma once

#include "oledcap/config.h"

/* These return the exit status of the command, or 0 without one. A failure only sets *error. */
int serial_run(const Config *config, int signals, GError **error);
int i2c_run(const Config *config, int signals, GError **error);
bool network_run(const Config *config, int signals, GError **error);
