/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kinds of input, and the choice between them. */
#pragma once

#include "oledimport/text/text.h"

/* A line that could be from no other format. */
#define IMPORT_SURE 1000000

typedef struct {
    const char *name;
    /* How much a line speaks for the format: 1 or 2 for a line of data, or IMPORT_SURE. */
    unsigned (*weigh)(const char *line);
    bool (*read)(Import *import, const ImportText *text, GError **error);
} ImportFormat;

extern const ImportFormat import_transcript, import_log, import_strace, import_saleae,
    import_annotations, import_edges;

/* `format` is "raw", a text format's name, or NULL to detect it. Gives each piece its direction. */
bool import_read(Import *import, const uint8_t *data, size_t len, const char *format,
                 GError **error);
