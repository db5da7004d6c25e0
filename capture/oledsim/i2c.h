/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serves the I2C calls of an application. */
#pragma once

#include "oledsim/log.h"

typedef struct I2cServer I2cServer;

/* These are as in server.h. */
I2cServer *i2c_server_open(const Config *config, OledSim *sim, Log *log, GError **error);
int i2c_server_close(I2cServer *server, int signals, GError **error);
void i2c_server_turn(I2cServer *server, int signals, int64_t deadline, bool *stop);
