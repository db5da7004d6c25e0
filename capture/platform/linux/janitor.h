/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A process that removes our temporary files when we end, even by SIGKILL. */
#pragma once

#include <glib.h>

typedef struct {
    int pipe;
    GPid pid; /* 0 if there is none */
} OledJanitor;

/* `paths` ends with NULL. `link` may be NULL, and is removed only while it leads to `target`. */
OledJanitor oled_janitor_start(const char *const *paths, const char *link, const char *target);
/* Has it remove them now, and waits for that. */
void oled_janitor_finish(OledJanitor *janitor);
