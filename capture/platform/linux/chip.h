/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a port's driver does not say truthfully. The facts are from Linux 6.1's sources. */
#pragma once

#include "platform/linux/linux.h"

#include <stdint.h>

/* The rate that the chip makes when asked for `baud`; where that cannot be known, `baud`. The 8250
 * and ftdi_sio drivers report the one asked for. `adapter` may be NULL. */
uint32_t oled_chip_rate(int fd, const OledAdapter *adapter, uint32_t baud);
/* Whether tcdrain() waits for the chip's own buffer too. */
bool oled_chip_drains(int fd, const OledAdapter *adapter);
