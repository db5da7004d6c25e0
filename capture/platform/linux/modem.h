/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Waits for a port's modem lines to change. The ioctl for that blocks and cannot be polled, so it
 * has a thread; polling the lines instead would wake an idle machine. */
#pragma once

#include "platform/linux/port.h"

typedef struct ModemWatch ModemWatch;

ModemWatch *modem_watch_new(const OledPort *port);
void modem_watch_free(ModemWatch *watch);
/* Readable after a change, until modem_watch_clear(). */
int modem_watch_fd(const ModemWatch *watch);
void modem_watch_clear(const ModemWatch *watch);
