/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What ioctl() and the functions of termios.h share. They cannot share a file, because the kernel's
 * struct termios is not libc's. */
#pragma once

#include "platform/linux/preload/preload.h"

/* Puts back the character size and parity that the application set and the pty dropped. */
int preload_get_format(unsigned *cflag);
/* For that many milliseconds; 0 for the usual time. */
int preload_send_break(long ms);
