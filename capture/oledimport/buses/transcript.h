/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lines of a transcript that are I2C or SPI transactions, such as "i2c 3C w 00 AE". */
#pragma once

#include "oledimport/buses/builder.h"

/* `line` follows the time, if there is one. */
bool bus_is_transcript_line(const char *line);
/* Returns NULL, or what is wrong. */
char *bus_read_transcript_line(BusBuilder *builder, int64_t time, const char *line);
