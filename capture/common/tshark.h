/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs tshark, with the plugin, on a capture. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    int output;       /* a temporary file with what it printed; -1 if it could not be run */
    int status;       /* 0 if it succeeded */
    const char *fate; /* what killed it, or NULL */
    char *complaint;  /* its first */
    char *warning;    /* that it has left something out; NULL if it has not */
} OledTshark;

/* `words` follow "tshark -n -r -". Fails only if tshark cannot be run. */
bool oled_tshark_run(OledTshark *run, int input, const char *const *words, GError **error);
/* The same from one pipe to another, which leaves `output` at -1. */
bool oled_tshark_pipe(OledTshark *run, int input, int output, const char *const *words,
                      GError **error);
void oled_tshark_clear(OledTshark *run);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OledTshark, oled_tshark_clear)
