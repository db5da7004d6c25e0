/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "unit.h"

void add_rows(const char *suite, const void *rows, size_t count, size_t size, GTestDataFunc check)
{
    for (size_t i = 0; i < count; i++) {
        const void *row = (const char *)rows + i * size;
        g_autofree char *path = g_strconcat("/", suite, "/", *(const char *const *)row, NULL);
        g_test_add_data_func(g_strdelimit(path, " ", '-'), row, check);
    }
}

GByteArray *read_hex(const char *text)
{
    GByteArray *bytes = g_byte_array_new();
    for (char *end;; text = end) {
        guint8 byte = (guint8)g_ascii_strtoull(text, &end, 16);
        if (end == text)
            return bytes;
        g_byte_array_append(bytes, &byte, 1);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_set_nonfatal_assertions();
    add_decoder_tests();
    add_drawing_tests();
    add_layout_tests();
    add_log_tests();
    return g_test_run();
}
