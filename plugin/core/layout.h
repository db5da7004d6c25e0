/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The vocabulary of the message tables, and the code that reads bytes by them. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum {
    OLED_UINT,    /* most significant byte first */
    OLED_UINT_LE, /* least significant byte first */
    OLED_INT16,   /* signed */
    OLED_INT16_LE,
    OLED_BOOL,       /* non-zero is true */
    OLED_CHAR,       /* one ASCII letter */
    OLED_DECIMAL,    /* a number spelled in ASCII digits */
    OLED_HEX_DIGITS, /* a number spelled in ASCII hex digits */
    OLED_COLOUR,     /* RGB565, high byte first */
    OLED_VERSION,    /* major, minor, revision */
    OLED_BASE58,     /* 32 bits, least significant byte first, shown in base 58 */
    OLED_TEXT,
    OLED_BYTES,
} OledType;

enum {
    OLED_FIELD_HEX = 1 << 0,        /* shown in hexadecimal */
    OLED_FIELD_QUIET = 1 << 1,      /* left out of the one-line description */
    OLED_FIELD_PADDED = 1 << 2,     /* text that ends at its first NUL */
    OLED_FIELD_PER_UNIT = 1 << 3,   /* differs between two healthy units, as an identity does */
    OLED_FIELD_ACTIVE_LOW = 1 << 4, /* a bit that means "yes" when clear */
    OLED_FIELD_BY_BITS = 1 << 5,    /* described by the fields within it */
    OLED_FIELD_ERROR = 1 << 6,      /* derived: the error code of a reply */
    OLED_FIELD_OPCODE = 1 << 7,     /* derived: the code of a message that no table has */
};

/* The value of a number whose digits are not digits. */
#define OLED_NOT_A_NUMBER UINT32_MAX
/* The longest NUL-terminated text. A string that has not ended by then is cut there. */
#define OLED_MAX_TEXT 4096

typedef struct {
    uint32_t value;
    const char *name;
} OledName;

typedef gunichar (*OledCharset)(uint8_t byte);

/* A value with a name. In Wireshark it is the filter field PREFIX.name. */
typedef struct OledField {
    const char *name;
    const char *label;
    OledType type;
    uint16_t size; /* in bytes; 0 if the layout decides */
    unsigned flags;
    const char *brief;            /* a shorter name for the one-line description */
    const OledName *names;        /* ended by a NULL name */
    OledCharset charset;          /* set if the bytes appear on the screen as text */
    const struct OledField *bits; /* fields within this byte, ended by a NULL name */
    uint8_t mask;                 /* for one of those */
} OledField;

typedef enum {
    OLED_PART_END,
    OLED_PART_LITERAL,
    OLED_PART_FIXED,
    OLED_PART_COUNTED,    /* as many units as the count arguments before it say */
    OLED_PART_REPEATED,   /* field, and any second after it, as often as the count says */
    OLED_PART_TERMINATED, /* up to and including a NUL */
    OLED_PART_REST,       /* whatever is left of a message whose length is known */
} OledPartKind;

/* One step of a layout: an array of parts ended by OLED_PART_END. */
typedef struct {
    OledPartKind kind;
    const char *literal;
    const OledField *field;
    const OledField *second;
    uint16_t size;    /* of a literal, of a counted unit, or in place of the field's own */
    uint8_t per_unit; /* a count argument: multiplies the count by value / per_unit */
    bool ranged;      /* min and max apply; to each byte, if the field is text */
    bool listed;      /* only the field's named values are valid */
    bool required;    /* with an invalid value this is another message altogether */
    bool tolerated;   /* the device carries the command out even with an invalid value */
    bool bounding;    /* a count out of range says nothing about what follows */
    uint32_t min, max;
} OledPart;

// clang-format off
#define NAMES(...)        (const OledName[]){__VA_ARGS__, {0, NULL}}
#define BITS(...)         (const OledField[]){__VA_ARGS__, {.name = NULL}}
#define FIELD(n, l, t, s) .name = (n), .label = (l), .type = (t), .size = (s)
#define LAYOUT(...)       (const OledPart[]){__VA_ARGS__, {.kind = OLED_PART_END}}
#define EMPTY             (const OledPart[]){{.kind = OLED_PART_END}}
#define RANGE(lo, hi)     .ranged = true, .min = (lo), .max = (hi)
#define LIT(bytes)        {.kind = OLED_PART_LITERAL, .literal = (bytes), .size = sizeof(bytes) - 1}
#define ARG(f)            {.kind = OLED_PART_FIXED, .field = &(f)}
#define ARG_WITH(f, ...)  {.kind = OLED_PART_FIXED, .field = &(f), __VA_ARGS__}
#define ARG_IN(f, lo, hi) ARG_WITH(f, RANGE(lo, hi))
#define ONE_OF(f)         ARG_WITH(f, .listed = true)
#define COUNT(f, lo, hi)  ARG_WITH(f, .per_unit = 1, RANGE(lo, hi))
#define COUNTED(f, ...)   {.kind = OLED_PART_COUNTED, .field = &(f), __VA_ARGS__}
#define EACH(f)           {.kind = OLED_PART_REPEATED, .field = &(f)}
#define PAIRS(f, g)       {.kind = OLED_PART_REPEATED, .field = &(f), .second = &(g)}
#define STRING(f, ...)    {.kind = OLED_PART_TERMINATED, .field = &(f), __VA_ARGS__}
#define REST(f)           {.kind = OLED_PART_REST, .field = &(f)}
// clang-format on

typedef enum {
    OLED_NO,   /* these bytes are something else */
    OLED_MORE, /* so far they fit; more are needed */
    OLED_YES,
} OledMatch;

/* A part as found in a message. */
typedef struct {
    const OledPart *part;
    const OledField *field; /* NULL for a literal */
    const uint8_t *data;
    uint32_t offset; /* from the start of the message */
    uint32_t size;
    uint32_t value; /* of a numeric field */
} OledArg;

typedef struct {
    const OledPart *part;
    const uint8_t *data;
    uint32_t offset;
    uint32_t end;
    uint32_t count;
    uint32_t repeat;
} OledCursor;

/* Walks data[offset..end) by a layout. */
OledCursor oled_cursor(const OledPart *layout, const uint8_t *data, uint32_t offset, uint32_t end);
/* False at the end of the layout, or when the bytes run out before it. */
bool oled_cursor_next(OledCursor *cursor, OledArg *arg);

/* Moves on to the next argument that is this field. */
bool oled_cursor_find(OledCursor *cursor, const OledField *field, OledArg *arg);

/* Whether data begins with this layout; on OLED_YES, *size is its length. With valid_only, any
 * value out of range is a mismatch. */
OledMatch oled_layout_match(const OledPart *layout, const uint8_t *data, uint32_t len,
                            bool valid_only, uint32_t *size);
/* The bytes taken by the parts whose size does not vary. */
uint32_t oled_layout_size(const OledPart *layout);
bool oled_layout_has_literal(const OledPart *layout);
bool oled_layout_has_terminator(const OledPart *layout);
/* Whether any bytes could be wrong for one of its arguments. */
bool oled_layout_has_limits(const OledPart *layout);

/* A value for oled_layout_build(): bytes if data is set, else a number. */
typedef struct {
    uint32_t number;
    const void *data;
    size_t len;
} OledValue;

/* Appends a message of literals and fixed parts, taking one value for each field in turn.
 * Bytes are cut or padded with NULs to fit. */
void oled_layout_build(const OledPart *layout, const OledValue *values, GByteArray *out);

bool oled_arg_is_valid(const OledArg *arg);
/* The length of a text argument without its terminator or padding. */
uint32_t oled_arg_text_len(const OledArg *arg);
/* NULL if the value has no name. */
const char *oled_value_name(const OledField *field, uint32_t value);
/* One of a field's bits, shifted down and with its polarity applied. */
uint32_t oled_bits_value(const OledField *bits, uint32_t byte);
