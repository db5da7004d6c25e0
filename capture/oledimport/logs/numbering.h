/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers that a log's rows start with: a dump's offsets, lengths, or a counter. They are
 * checked, since a gap in the offsets is a missing row. */
#pragma once

#include "oledimport/import.h"

/* Zeroed at first. */
typedef struct {
    unsigned rows;
    bool not_offsets, not_lengths, not_rising, not_by_one, not_addresses;
    bool is_dump;
    bool not_in_base[3];
    uint64_t last[3]; /* the number, read as hex, octal and decimal */
    size_t last_len;
} Numbering;

/* Whether each row's first word, which looks like a byte, counts the others. Zeroed at first. */
typedef struct {
    bool not_decimal, not_hex;
    bool no_byte; /* one of them would be another number as a byte, or is not written like one */
    bool varies;
    unsigned rows, len;
} LeadingCounts;

/* `bytes` holds that word too, unless `number` is given. */
void leading_counts_add(LeadingCounts *counts, const char *number, const GByteArray *bytes,
                        bool unlike);
bool leading_counts_are_lengths(const LeadingCounts *counts);

/* `sent` counts the earlier bytes of the row's source. Returns NULL, or what is wrong. */
char *numbering_check(Numbering *numbering, const char *number, size_t len, uint64_t sent);
/* Tells the user what was assumed. */
void numbering_report(const Numbering *numbering, const LeadingCounts *counts, Import *import);
