/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The names of a ring's files, as dumpcap has them: NAME_00001_20261220153000.EXT for NAME.EXT. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define OLED_RING_NUMBERS 100000

/* The name for a file begun now. */
char *oled_ring_name_new(const char *output, unsigned number);
/* Appends the ring's existing files, oldest first. Returns the newest one's number, or 0. */
unsigned oled_ring_names_find(const char *output, GQueue *names);
/* The existing file that comes after this one in its ring. NULL if there is none, or no ring. */
char *oled_ring_name_after(const char *path);
/* Whether the second has the next number. */
bool oled_ring_names_adjoin(const char *path, const char *next);
