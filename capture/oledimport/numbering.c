/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/numbering.h"

#include <string.h>

#define DUMP_ROW 16

char *numbering_check(Numbering *numbering, const char *number, size_t len, uint64_t sent)
{
    static const unsigned bases[] = {16, 8, 10};
    enum { HEX, OCTAL, DECIMAL };
    number += g_ascii_strncasecmp(number, "0x", 2) == 0 ? 2 : 0;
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
    memcpy(numbering->last, values, sizeof values);
    numbering->last_len = len;

    if (numbering->not_offsets && numbering->is_dump)
        return g_strdup_printf("the offset should be 0x%" G_GINT64_MODIFIER
                               "x here, so a line is missing or damaged",
                               due);
    if (numbering->not_offsets && numbering->not_lengths && numbering->not_rising)
        return g_strdup("the number before the bytes is no offset, length or counter; if it is a "
                        "byte too, write it like the others, in hex");
    return NULL;
}

void numbering_report(const Numbering *numbering, Import *import)
{
    if (!numbering->rows || numbering->is_dump)
        return;
    const char *kind = numbering->not_offsets ? "a counter" : "an offset";
    import_notice(import, "the number before the bytes is taken for %s, and left out",
                  numbering->not_lengths ? kind : "their length");
}
