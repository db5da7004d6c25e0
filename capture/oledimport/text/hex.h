/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bytes as people write them. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* What is known of a whole log. Zeroed, it admits nothing but hex and a comment after # or //. */
typedef struct {
    bool loose;    /* a byte may be one digit, and a text column or a remark may follow */
    bool columned; /* a text column may follow after a single blank */
    bool dotted;   /* dots stand between bytes, so 21.50 is two */
    bool literals; /* what is quoted is the bytes themselves, with C's escapes */
} HexStyle;

/* How a row's bytes were written. */
typedef struct {
    unsigned words;
    unsigned width;        /* of the first word, in digits */
    unsigned after_number; /* 1 at a long decimal word, and 1 more for each byte after it */
    bool unpadded;         /* a byte is one bare digit */
    bool padded;           /* a bare byte has a leading 0 */
    bool surely_hex;       /* by a letter, a leading 0 or a prefix */
    bool colons;
    bool columned; /* a text column follows after a single blank */
    bool cut;      /* it ends in an ellipsis */
    bool marked;   /* its first word says that it is hex, as with 0x */
    bool remark;   /* a text column or a remark follows */
} HexRow;

/* Replaces `out` with the bytes of a row. Returns NULL, or what is wrong. */
char *hex_read(const char *text, HexStyle style, GByteArray *out, HexRow *row);
/* Whether a text starts with a quoted string that cannot be hex, and is plainly a program's bytes.
 */
bool hex_is_literal(const char *text);
/* Whether a text holds bytes between dots that are no date, version or address. */
bool hex_is_dotted(const char *text);
/* Appends the C string that ends at `close`. Returns what follows it. */
const char *hex_unescape(const char *at, char close, GByteArray *out);
/* Whether a text that is no valid row is a damaged one, and not prose. */
bool hex_is_damaged(const char *text);

/* Whether a text holds what can hardly be other than bytes. Times and addresses are not. */
bool hex_has_run(const char *text);

typedef enum { HEX_NO_NUMBER, HEX_PERHAPS_NUMBER, HEX_NUMBER } HexLead;

/* Whether a row begins with a number that is no byte, such as a dump's offset. *rest follows it. */
HexLead hex_lead(const char *text, const char **rest);
