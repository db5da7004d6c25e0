/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/numbering.h"

#include <string.h>

#define DUMP_ROW 16
#define LOWEST_ADDRESS 0x10000000 /* of a buffer in a microcontroller's memory */
#define FEWEST_COUNTS 3

void leading_counts_add(LeadingCounts *counts, const char *number, const GByteArray *bytes,
                        bool unlike)
{
    unsigned first = bytes->len ? bytes->data[0] : 0;
    unsigned len = number ? bytes->len : bytes->len - 1;
    bool digits = first >> 4 < 10 && (first & 0xF) < 10;
    counts->not_decimal |= number ? g_ascii_strtoull(number, NULL, 10) != len
                                  : !digits || (first >> 4) * 10 + (first & 0xF) != len;
    counts->not_hex |= number || first != len;
    counts->no_byte |= counts->not_hex || unlike;
    counts->varies |= counts->rows++ && len != counts->len;
    counts->len = len;
}

static bool are_counts(const LeadingCounts *counts)
{
    return counts->rows >= FEWEST_COUNTS && counts->varies &&
           !(counts->not_decimal && counts->not_hex);
}

bool leading_counts_are_lengths(const LeadingCounts *counts)
{
    return are_counts(counts) && !counts->not_decimal && counts->no_byte;
}

char *numbering_check(Numbering *numbering, const char *number, size_t len, uint64_t sent)
{
    static const unsigned bases[] = {16, 8, 10};
    enum { HEX, OCTAL, DECIMAL };
    bool marked = g_ascii_strncasecmp(number, "0x", 2) == 0;
    number += marked ? 2 : 0;
    numbering->not_addresses |= !marked || g_ascii_strtoull(number, NULL, 16) < LOWEST_ADDRESS;
    uint64_t values[G_N_ELEMENTS(bases)];
    bool first = numbering->rows++ == 0;
    bool follows = false;
    /* Only od counts in octal, and in seven digits. */
    numbering->not_in_base[OCTAL] |= strspn(number, "01234567") != 7;
    for (size_t i = 0; i < G_N_ELEMENTS(bases); i++) {
        values[i] = g_ascii_strtoull(number, NULL, bases[i]);
        numbering->not_in_base[i] |= !first && values[i] != 0 && values[i] != sent &&
                                     values[i] != numbering->last[i] + numbering->last_len;
        follows |= !numbering->not_in_base[i];
    }
    uint64_t due = numbering->last[HEX] + numbering->last_len;
    bool decimal = !g_ascii_isalpha(number[strspn(number, "0123456789")]);
    numbering->is_dump |= first ? g_str_has_prefix(number, "0000") && !values[HEX]
                                : numbering->last_len == DUMP_ROW && !numbering->not_offsets &&
                                      due % DUMP_ROW == 0 && values[HEX] % DUMP_ROW == 0;
    numbering->not_offsets = !follows;
    numbering->not_lengths |= values[DECIMAL] != len;
    numbering->not_rising |= !decimal || values[DECIMAL] < numbering->last[DECIMAL];
    numbering->not_by_one |= !first && values[DECIMAL] != numbering->last[DECIMAL] + 1;
    memcpy(numbering->last, values, sizeof values);
    numbering->last_len = len;

    if (!numbering->not_addresses)
        return NULL;
    if (numbering->not_offsets && numbering->is_dump &&
        (numbering->not_by_one || numbering->not_rising))
        return g_strdup_printf("the offset should be 0x%" G_GINT64_MODIFIER
                               "x here, so a line is missing or damaged",
                               due);
    if (numbering->not_offsets && numbering->not_lengths && numbering->not_rising)
        return g_strdup("the number before the bytes is no offset, length or counter; if it is a "
                        "byte too, write it like the others, in hex");
    return NULL;
}

void numbering_report(const Numbering *numbering, const LeadingCounts *counts, Import *import)
{
    if (are_counts(counts) && !leading_counts_are_lengths(counts))
        import_notice(import, "each line's first byte counts the others, and is kept as traffic; "
                              "if the log put it there, write it as len=N");
    if (!numbering->rows || (numbering->is_dump && !numbering->not_offsets))
        return;
    const char *kind = !numbering->not_addresses ? "an address" : "an offset";
    if (numbering->not_addresses && numbering->not_offsets)
        kind = "a counter";
    import_notice(import, "the number before the bytes is taken for %s, and left out",
                  numbering->not_lengths ? kind : "their length");
}
