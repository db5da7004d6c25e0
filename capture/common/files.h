/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Opening the files that a user names, and never losing one. */
#pragma once

#include "platform/platform.h"

/* Dies if oled_create() would refuse the path, so that this comes before the work. NULL passes. */
void oled_check_output(const char *path, bool force);
/* Opens a file to write; "-" is standard output. An existing regular file needs `force`. */
int oled_create(const char *path, bool force, GError **error);
bool oled_write_file(const char *path, bool force, const void *data, size_t len, GError **error);
/* Puts the data in the place of a regular file at once, so that no reader finds half of it. */
bool oled_replace_file(const char *path, const void *data, size_t len, GError **error);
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
