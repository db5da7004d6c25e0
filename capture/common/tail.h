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

/* Reads the files in turn, and after a ring's file each later one of that ring. It ends when a pipe
 * does, or a stop signal comes, or q is pressed. "-" is standard input. */
bool oled_tail(char **names, char **decode_as, const OledTail *tail, GError **error);
