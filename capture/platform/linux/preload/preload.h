/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The library that "-- COMMAND" preloads. It gives the application a pty for its port, and passes
 * what a pty cannot carry to the program that started it. It also taps I2C buses. It uses only
 * libc. */
#pragma once

#include "platform/linux/control.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <sys/uio.h>

/* Exports a function under a name of libc's. Its headers would rename some of them. */
#define REPLACES(name) __asm__(name) __attribute__((visibility("default")))
/* The function of that name that the application would have called. */
#define NEXT(ours, name) ((__typeof__(&(ours)))dlsym(RTLD_NEXT, name))

/* These two leave errno alone. */
bool preload_is_pty(int fd);
/* The pty's path, if `path` names the application's port; else `path`. */
const char *preload_redirect(int folder, const char *path);

/* Sends a request of two parts to a socket of ours, and waits for an answer of two. Returns the
 * answer's length, or -1. `passed` may be NULL; else it gets the descriptor that came along, or -1.
 */
ssize_t preload_call(const char *path, struct iovec request[2], struct iovec answer[2],
                     int *passed);
/* Returns 0, or -1 with errno set. `state` and `port` may be NULL. *port is -1, or the real port's
 * descriptor, for the caller to close. */
int preload_ask(OledControlRequest request, OledControlState *state, int *port);
int preload_tell(OledAsk ask, uint32_t value);
