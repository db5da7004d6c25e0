/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes and events found in an input, and what the user is to be told of them. */
#pragma once

#include "common/cli.h"
#include "common/cutter.h"

/* The largest input. */
#define IMPORT_MAX_SIZE (1U << 28)
/* The most ports, channels or labels that one input may name. */
#define IMPORT_MAX_SOURCES 4096

/* Lines or pieces between two looks at the clock. */
#define IMPORT_PROGRESS_STEP 1024

/* Bytes or an event, as the input has them. */
typedef struct {
    int64_t time;
    uint32_t offset, len; /* within Import.bytes */
    uint32_t source;      /* index in Import.sources, or OLED_NONE if `dir` is final */
    uint8_t dir, event, detail;
    OledLine line;
} ImportPiece;

/* A port, channel, analyser, label or file that bytes came from. */
typedef struct {
    char *name;
    OledDir dir; /* as far as the name or the format tells */
    bool weak;   /* it may be no more than a note that holds some hex */
    uint32_t bytes;
    unsigned run_line; /* the first of its lines that holds a run of hex; 0 if none does */
} ImportSource;

/* Bytes, and the line of text that they come from. */
typedef struct {
    uint32_t line, offset, len;
} ImportOrigin;

typedef enum { IMPORT_EITHER_POLARITY, IMPORT_NORMAL, IMPORT_INVERTED } ImportPolarity;

typedef enum { IMPORT_ANY_BUS, IMPORT_UART, IMPORT_I2C, IMPORT_SPI } ImportBus;
/* On I2C the first two are SCL and SDA. */
typedef enum { PIN_CLOCK, PIN_DATA, PIN_DC, PIN_CS, PIN_RESET, PIN_COUNT } ImportPin;

/* What the user has said. */
typedef struct {
    const char *host, *display; /* names of the two wires */
    const char *port;           /* of one with both */
    OledDir direction;          /* for bytes that have none */
    OledLine line;              /* either half may be 0 */
    ImportPolarity polarity;
    ImportBus bus;
    const char *pins[PIN_COUNT]; /* a channel's name, "none", or NULL to find it */
    bool keep_going, explain;
    GRegex *pattern; /* of a log's lines; may be NULL */
    const OledProtocol *protocol;
    const OledContext *settings;
} ImportOptions;

typedef struct {
    const char *path;
    ImportOptions given;
    const OledProtocol *protocol; /* the user's, or else the input's */
    OledLine line;                /* as the input has it, for the pieces from here on */

    GArray *pieces;
    GByteArray *bytes;
    GArray *sources;
    GHashTable *source_indexes;
    bool on_bus;            /* the pieces are I2C or SPI transactions */
    bool recut;             /* the pieces are no records, so cut them at message ends */
    double samples_per_bit; /* if not 0, the times are only sample numbers */

    GPtrArray *notices;
    unsigned skipped, first_skipped; /* lines */
    unsigned at_line;                /* being read */
    unsigned refused_line;           /* that an error is about; 0 if there is none */
    GArray *origins;                 /* only with --explain */
} Import;

void import_init(Import *import, const char *path, const ImportOptions *given);
void import_clear(Import *import);

static inline ImportPiece *import_piece(const Import *import, unsigned i)
{
    return &g_array_index(import->pieces, ImportPiece, i);
}

static inline ImportSource *import_source_at(const Import *import, unsigned i)
{
    return &g_array_index(import->sources, ImportSource, i);
}

void import_add(Import *import, ImportPiece piece, const uint8_t *data, size_t len);
/* Adds to the last piece. */
void import_extend(Import *import, const uint8_t *data, size_t len);
/* Bytes that the input's maker left out: an error, or with --keep-going a recorded gap. */
bool import_cut_short(Import *import, ImportPiece piece, uint64_t missing, unsigned line,
                      const char *why, GError **error);
/* The index of the source of that name, which is added if it is new. */
bool import_source(Import *import, ImportSource source, uint32_t *index, GError **error);
void import_forget_sources(Import *import);
/* By time, and stably. */
void import_sort(Import *import);

void import_notice(Import *import, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool import_fail(Import *import, unsigned line, GError **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* For what may be misread: an error, or with --keep-going a note. Returns whether to go on. */
bool import_doubt(Import *import, unsigned line, const char *why, GError **error);
/* Tells the progress, and which line the next bytes come from. */
void import_at_line(Import *import, unsigned line, unsigned lines);
/* Counts a line that holds no bytes. */
void import_skip(Import *import, unsigned line);
