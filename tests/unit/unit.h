/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Table tests of pure functions. Each row of a table is a test, named by its first member. */
#pragma once

#include <glib.h>

#define ADD_ROWS(suite, rows, check)                                                               \
    add_rows(suite, rows, G_N_ELEMENTS(rows), sizeof *(rows), check)

void add_rows(const char *suite, const void *rows, size_t count, size_t size, GTestDataFunc check);
/* Reads bytes such as "1B 01 FE", up to the first thing that is not one. */
GByteArray *read_hex(const char *text);

void add_decoder_tests(void);
void add_drawing_tests(void);
void add_layout_tests(void);
void add_log_tests(void);
