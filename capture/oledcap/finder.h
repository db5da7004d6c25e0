/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds a lost port again: the same adapter, and never one that only looks like it. */
#pragma once

#include <glib.h>

typedef struct Finder Finder;

/* Takes note of the port that `path` leads to just now. */
Finder *finder_new(const char *path);
void finder_free(Finder *finder);
/* What to call the port. */
const char *finder_name(const Finder *finder);
/* Call it as soon as the port is lost: what is there at that moment is another. */
void finder_lost(Finder *finder);
/* Where it is now, for the caller to free; else NULL, with *error set if something is there that
 * cannot be known to be it. */
char *finder_look(Finder *finder, GError **error);
/* The port at the last place found has been opened. */
void finder_found(Finder *finder, const char *path);
