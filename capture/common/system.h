/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clocks, signals and plain files. */
#pragma once

#include "core/message.h"

#include <poll.h>

int64_t oled_wall_time(void);
int64_t oled_now(void); /* monotonic */
/* poll() until a time of oled_now(). An interruption counts as nothing ready. */
int oled_poll_until(struct pollfd *fds, size_t count, int64_t deadline);

/* Blocks SIGINT, SIGTERM and SIGHUP, and returns a descriptor that is readable once one has come.
 * Call it before starting threads. */
int oled_stop_signals(void);
/* Takes one such signal. False if there is none. */
bool oled_take_signal(int fd);

/* Dies if oled_create() would refuse the path, so that this comes before the work. NULL passes. */
void oled_check_output(const char *path, bool force);
/* Opens a file to write; "-" is standard output. An existing regular file needs `force`. */
int oled_create(const char *path, bool force, GError **error);
bool oled_write_file(const char *path, bool force, const void *data, size_t len, GError **error);
/* Puts the data in the place of a regular file at once, so that no reader finds half of it. */
bool oled_replace_file(const char *path, const void *data, size_t len, GError **error);
/* A temporary file that has no name. */
int oled_scratch_file(GError **error);
/* Opens a file to read, as a seekable one: "-" and pipes are copied first. */
int oled_open_input(const char *path, GError **error);
/* The same for each of several. The caller frees the array. */
int *oled_open_inputs(char **paths, GError **error);
/* Copies the rest of a file to a scratch file. `path` is for the error. */
int oled_spool(int from, const char *path, GError **error);
/* Dies if both are the same file. Either may be "-", or NULL. */
void oled_check_distinct(const char *input, const char *output);
/* The same for each of several. */
void oled_check_inputs(char **inputs, const char *output);
/* A path relative to the running program's folder. */
char *oled_beside_program(const char *name);
