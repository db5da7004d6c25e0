/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the readers of foreign text produce, and the helpers they share. */
#pragma once

#include "common/cli.h"
#include "common/cutter.h"

#define IMPORT_NO_TIME OLED_NO_TIME
/* The largest input. */
#define IMPORT_MAX_SIZE (1U << 28)
/* The most ports, channels or analysers that one input may name. */
#define IMPORT_MAX_SOURCES 4096

/* Bytes or an event, as the input has them. */
typedef struct {
    int64_t time;
    uint32_t offset, len; /* within Import.bytes */
    uint32_t source;      /* index in Import.sources, or OLED_NONE if `dir` is final */
    uint8_t dir, event, detail;
    OledLine line; /* if it differs from the import's */
} ImportPiece;

typedef struct {
    /* From the user. */
    const char *path;
    const char *host, *display; /* names of the two wires */
    const char *port;
    OledDir direction; /* for bytes that have none */
    bool keep_going;

    /* From the user, or else from the input. */
    const OledProtocol *protocol;
    OledLine line;
    bool line_is_read;   /* from the input, which may then change it */
    OledLine later_line; /* for the pieces from here on */

    GArray *pieces;
    GByteArray *bytes;
    GPtrArray *sources; /* names */
    GPtrArray *notices; /* for the user */
    bool recut;         /* the pieces are no records, so cut them at message ends */
} Import;

/* Text as lines, numbered from 1. */
typedef struct {
    char *text;
    GPtrArray *lines;
} ImportText;

typedef struct {
    const char *name;
    /* Whether the line could be from no other format. */
    bool (*recognise)(const char *line);
    bool (*read)(Import *import, const ImportText *text, GError **error);
} ImportFormat;

extern const ImportFormat import_transcript, import_hex, import_socat, import_jpnevulator,
    import_strace, import_saleae;

/* import.c */

void import_init(Import *import);
void import_clear(Import *import);
/* `format` is "raw", a text format's name, or NULL to detect it. */
bool import_read(Import *import, const uint8_t *data, size_t len, const char *format,
                 GError **error);

void import_add(Import *import, ImportPiece piece, const uint8_t *data, size_t len);
/* Adds to the last piece. */
void import_extend(Import *import, const uint8_t *data, size_t len);
/* Bytes that the input's maker left out: an error, or with --keep-going a recorded gap. */
bool import_cut_short(Import *import, ImportPiece piece, uint64_t missing, unsigned line,
                      const char *why, GError **error);
/* The index of a named source. */
bool import_source(Import *import, const char *name, uint32_t *index, GError **error);
/* Gives each source its direction, by the user's word or by its name. */
bool import_name_wires(Import *import, GError **error);
void import_sort(Import *import);
void import_notice(Import *import, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool import_fail(const Import *import, unsigned line, GError **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* For a line that the format does not explain: passes over a title, and fails on anything else. */
bool import_stray_line(Import *import, const ImportText *text, unsigned line, const char *why,
                       GError **error);

/* text.c */

/* Decodes whatever encoding and line ends the text was saved with. False if it is not text. */
bool import_text_decode(const uint8_t *data, size_t len, ImportText *text);
void import_text_clear(ImportText *text);
/* Without the blanks around it. */
static inline const char *import_line(const ImportText *text, unsigned number)
{
    return g_ptr_array_index(text->lines, number - 1);
}
/* Appends hex bytes, as people write them, up to `end` or a #. NULL, or what is wrong. */
char *import_parse_hex(const char *text, const char *end, GByteArray *out);
/* Reads seconds with a point or a comma. False unless that is all of the text. */
bool import_parse_seconds(const char *text, int64_t *time);
/* Reads "2026-12-20 01:48:57" with any separators, as local time. */
bool import_parse_date(const char *text, int64_t *time);
/* Compiles a pattern once. */
GRegex *import_regex(GRegex **cache, const char *pattern);
/* The groups, as g_match_info_fetch_all() gives them but never fewer than 8; NULL on no match. */
char **import_match(GRegex *regex, const char *text);

/* from-sigrok.c */

bool import_sigrok(Import *import, int fd, GError **error);
/* Reads what sigrok-cli printed for one wire, sampled at `rate`. The text is cut up. */
bool import_sigrok_annotations(Import *import, char *output, double rate, OledDir dir,
                               GError **error);
