/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One line of a log, taken apart: a time, a label and bytes, any of which may be missing. */
#pragma once

#include "oledimport/logs/columns.h"
#include "oledimport/logs/layouts.h"
#include "oledimport/text/hex.h"
#include "oledimport/text/stamp.h"

#define LOG_NAME_SIZE 64

/* What is known of the whole log. */
typedef struct {
    const ImportOptions *given;
    const Layout *layout; /* may be NULL */
    GRegex *pattern;      /* the layout's or the user's; may be NULL */
    HexStyle hex;
    bool colons;                          /* stand between bytes, so 10:15:32 may be three */
    bool numbered;                        /* rows start with a number */
    bool first_is_number, last_is_number; /* on every row, though it looks like a byte */
    GHashTable *labels; /* the words that stand before two bytes or more; may be NULL */
    bool prompted; /* an arrow follows every time, as in the Arduino monitor, and is no direction */
} LogStyle;

typedef enum {
    LOG_CHATTER,
    LOG_ASIDE,   /* a record of the tool's that is not traffic */
    LOG_HEADING, /* the bytes are on the lines below */
    LOG_BYTES,
    LOG_DAMAGED,
} LogLineKind;

typedef struct {
    LogLineKind kind;
    Stamp stamp;
    bool prompt; /* an arrow follows the time */

    char label[LOG_NAME_SIZE]; /* empty if there is none */
    OledDir dir;
    bool weak;     /* the label is just the words before the bytes */
    bool official; /* the line has the layout's form */
    char port[LOG_NAME_SIZE];
    char id[LOG_NAME_SIZE];
    int64_t length; /* as announced; -1 if it is not */

    const char *numbers[COLUMN_COUNT]; /* NULL where there is none */
    const char *row_start;
    uint8_t reply[8]; /* of the display, on the same line */
    unsigned reply_len;
    bool whole_time; /* the time is a whole number, taken for milliseconds */
    HexLead lead;
    HexRow row;
    bool literal; /* the bytes are plainly a quoted string */
    char *problem;
    char *start; /* the line without its last number, if it has one */
} LogLine;

static inline bool log_is_blank(const char *line)
{
    return !*line || *line == '#' || g_str_has_prefix(line, "//") || g_str_equal(line, "--");
}

/* The number that ends a line after a byte, or NULL. */
const char *log_last_number(const char *text);
/* The bytes replace those in `bytes`. */
LogLine log_line_read(const char *text, const LogStyle *style, GByteArray *bytes);
void log_line_clear(LogLine *line);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LogLine, log_line_clear)
