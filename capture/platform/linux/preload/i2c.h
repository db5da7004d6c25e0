/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The calls of the kernel's i2c-dev. On a recorded bus they go to the kernel unchanged. */
#pragma once

#include <stdbool.h>

typedef int (*NextIoctl)(int fd, unsigned long request, void *argument);

bool i2c_is_request(unsigned long request);
/* For any descriptor. */
int i2c_ioctl(int fd, unsigned long request, void *argument, NextIoctl next);
