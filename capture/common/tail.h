/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a capture while it is being written: a pipe, or a file that grows. */
#pragma once

#include "core/record.h"

typedef struct {
    /* `converted` is as oled_reader_converted(). */
    void (*take)(const OledRecord *record, bool converted, void *user);
    /* Called soon after records have been taken, however fast or slowly they come. */
    void (*refresh)(void *user);
    void *user;
} OledTail;

/* Until the pipe ends, or a stop signal comes. "-" is standard input. */
bool oled_tail(const char *path, char **decode_as, const OledTail *tail, GError **error);
