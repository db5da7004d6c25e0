/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays a capture of I2C or SPI to a display on I2C. */
#pragma once

#include "oledreplay/bus-script.h"

/* Returns the exit status. */
int bus_player_run(const Config *config, OledReader *reader, const OledChannelInfo *channel);
