/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/columns.h"

#include <string.h>

#define DUMP_ROW 16
#define LOWEST_ADDRESS 0x10000000 /* of a buffer in a microcontroller's memory */
#define FEWEST_LENGTHS 3
#define RISES_PER_RESTART 10
#define MAX_MILLISECONDS UINT64_C(4000000000000) /* a pcap timestamp holds 32 bits of seconds */

enum { HEX, OCTAL, DECIMAL };

/* Passes over points and colons, so that a clock time rises too. True if it has letters. */
static bool read_number(const char *at, uint64_t values[3])
{
    static const unsigned bases[] = {16, 8, 10};
    bool letters = g_ascii_strncasecmp(at, "0x", 2) == 0;
    memset(values, 0, 3 * sizeof *values);
    for (at += letters ? 2 : 0; g_ascii_isxdigit(*at) || *at == '.' || *at == ':'; at++) {
        letters |= g_ascii_isalpha(*at);
        for (int i = HEX; i <= DECIMAL && g_ascii_isxdigit(*at); i++)
            values[i] = values[i] * bases[i] + (unsigned)g_ascii_xdigit_value(*at);
    }
    return letters;
}

/* An offset may also start again, or count one source's bytes. */
static void add(Column *column, const char *number, size_t len, uint64_t sent)
{
    uint64_t values[3];
    column->hex |= read_number(number, values);
    /* Only od counts in octal, and in seven digits. */
    bool octal = strspn(number, "01234567") == 7;
    bool follows = false;
    for (int i = HEX; i <= DECIMAL; i++)
        follows |= (i != OCTAL || octal) && (!values[i] || values[i] == sent ||
                                             values[i] == column->last[i] + column->last_len);
    if (column->rows) {
        column->is_dump |= column->last_len == DUMP_ROW && column->offsets + 1 == column->rows &&
                           column->last[HEX] % DUMP_ROW == 0 && values[HEX] % DUMP_ROW == 0;
        column->rises += values[HEX] > column->last[HEX];
        column->falls += values[HEX] < column->last[HEX];
        column->ones +=
            values[HEX] == column->last[HEX] + 1 || values[DECIMAL] == column->last[DECIMAL] + 1;
        column->offsets += follows;
        column->varied_rows |= len != column->last_len;
    } else {
        column->is_dump = !values[HEX] && strspn(number, "0x") >= 4;
    }
    column->lengths += values[DECIMAL] == len;
    column->rows++;
    memcpy(column->last, values, sizeof values);
    column->last_len = len;
}

void column_add(Column *column, const char *number, size_t len)
{
    add(column, number, len, 0);
}

bool column_rises(const Column *column, unsigned times)
{
    return column->rises >= times && column->falls * RISES_PER_RESTART <= column->rises;
}

bool column_is_length(const Column *column)
{
    return column->rows >= FEWEST_LENGTHS && column->lengths == column->rows && column->varied_rows;
}

static bool is_address(const Column *column)
{
    return column->hex && column->last[HEX] >= LOWEST_ADDRESS && column->last[HEX] % 4 == 0;
}

static bool is_offset(const Column *column)
{
    return column->offsets + 1 == column->rows;
}

bool column_is_clock(const Column *column)
{
    return column_rises(column, 2) && 2 * column->ones < column->rises &&
           2 * column->offsets < column->rises && !column_is_length(column) && !is_address(column);
}

int64_t column_time(const Column *column, const char *number)
{
    uint64_t values[3];
    read_number(number, values);
    return (int64_t)MIN(values[column->hex ? HEX : DECIMAL], MAX_MILLISECONDS) * OLED_MS;
}

const char *column_meaning(const Column *column)
{
    if (column->lengths == column->rows)
        return "their length";
    if (is_address(column))
        return "an address";
    if (is_offset(column) && (column->ones + 1 < column->rows || column->is_dump))
        return "an offset";
    return column_rises(column, 1) ? "a counter" : "a name";
}

char *column_check(Column *column, const char *number, size_t len, uint64_t sent)
{
    uint64_t due = column->last[HEX] + column->last_len;
    bool was_offset = is_offset(column);
    add(column, number, len, sent);
    if (is_offset(column) || is_address(column) || column->lengths == column->rows ||
        column->ones + 1 == column->rows)
        return NULL;
    /* A clock may start at 0 too, but it does not then count in full rows. */
    if (column->is_dump && was_offset && (column->rows > 2 || column->last[HEX] % DUMP_ROW == 0))
        return g_strdup_printf("the offset should be 0x%" G_GINT64_MODIFIER
                               "x here, so a line is missing or damaged",
                               due);
    if (!column_rises(column, 0))
        return g_strdup("the number before the bytes is not an offset, a length or a counter. If "
                        "it is a byte too, write it like the others, in hex");
    return NULL;
}
