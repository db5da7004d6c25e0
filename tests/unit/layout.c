/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Matching bytes against a message's layout. */
#include "unit.h"

#include "core/layout.h"

static const OledField byte = {FIELD("byte", "Byte", OLED_UINT, 1)};
static const OledField word = {FIELD("word", "Word", OLED_UINT, 2)};
static const OledField little = {FIELD("little", "Little", OLED_UINT_LE, 2)};
static const OledField digits = {FIELD("digits", "Digits", OLED_DECIMAL, 3)};
static const OledField data = {FIELD("data", "Data", OLED_BYTES, 0)};
static const OledField text = {FIELD("text", "Text", OLED_TEXT, 0)};

typedef struct {
    const char *name;
    const OledPart *layout;
    const char *bytes;
    OledMatch match, valid_match;
    uint32_t size, last_value;
} Row;

// clang-format off
static const Row rows[] = {
    {"a literal",               LAYOUT(LIT("AB")),                          "41 42 43",       OLED_YES,  OLED_YES,  2, 0},
    {"half a literal",          LAYOUT(LIT("AB")),                          "41",             OLED_MORE, OLED_MORE, 0, 0},
    {"a wrong half",            LAYOUT(LIT("AB")),                          "42",             OLED_NO,   OLED_NO,   0, 0},
    {"high byte first",         LAYOUT(ARG(word)),                          "01 02",          OLED_YES,  OLED_YES,  2, 258},
    {"low byte first",          LAYOUT(ARG(little)),                        "01 02",          OLED_YES,  OLED_YES,  2, 513},
    {"digits",                  LAYOUT(ARG_IN(digits, 0, 200)),             "31 32 33",       OLED_YES,  OLED_YES,  3, 123},
    {"a letter among digits",   LAYOUT(ARG_IN(digits, 0, 200)),             "31 41 33",       OLED_YES,  OLED_NO,   3, OLED_NOT_A_NUMBER},
    {"the top of a range",      LAYOUT(ARG_IN(byte, 2, 7)),                 "07",             OLED_YES,  OLED_YES,  1, 7},
    {"below a range",           LAYOUT(ARG_IN(byte, 2, 7)),                 "01",             OLED_YES,  OLED_NO,   1, 1},
    {"a required range",        LAYOUT(ARG_WITH(byte, RANGE(2, 7), .required = true)), "08",  OLED_NO,   OLED_NO,   0, 0},
    {"counted data",            LAYOUT(COUNT(byte, 1, 9), COUNTED(data, .size = 2)), "02 0 0 0 0 9", OLED_YES, OLED_YES, 5, 0},
    {"too little data",         LAYOUT(COUNT(byte, 1, 9), COUNTED(data, .size = 2)), "02 0 0 0", OLED_MORE, OLED_MORE, 0, 0},
    {"two counts multiply",     LAYOUT(COUNT(byte, 1, 9), COUNT(byte, 1, 9), COUNTED(data, .size = 1)), "2 3 0 0 0 0 0 0 0", OLED_YES, OLED_YES, 8, 0},
    {"pairs",                   LAYOUT(COUNT(byte, 1, 9), PAIRS(byte, word)), "02 1 0 2 3 0 4", OLED_YES, OLED_YES, 7, 4},
    {"a terminated string",     LAYOUT(STRING(text, RANGE(32, 126))),       "48 69 00 48",    OLED_YES,  OLED_YES,  3, 0},
    {"a control code in it",    LAYOUT(STRING(text, RANGE(32, 126))),       "48 07 00",       OLED_YES,  OLED_NO,   3, 0},
    {"no terminator yet",       LAYOUT(STRING(text, RANGE(32, 126))),       "48 69",          OLED_MORE, OLED_MORE, 0, 0},
};
// clang-format on

static void check(const void *user)
{
    const Row *row = user;
    g_autoptr(GByteArray) bytes = read_hex(row->bytes);
    uint32_t size = 0;
    g_assert_cmpint(oled_layout_match(row->layout, bytes->data, bytes->len, true, &size), ==,
                    row->valid_match);
    g_assert_cmpint(oled_layout_match(row->layout, bytes->data, bytes->len, false, &size), ==,
                    row->match);
    g_assert_cmpuint(size, ==, row->size);
    OledCursor cursor = oled_cursor(row->layout, bytes->data, 0, size);
    OledArg arg = {0};
    while (oled_cursor_next(&cursor, &arg))
        continue;
    g_assert_cmpuint(arg.value, ==, row->last_value);
}

void add_layout_tests(void)
{
    ADD_ROWS("layout", rows, check);
}
