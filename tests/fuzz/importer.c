/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes an importer, and the records made from its result. $FUZZ_TARGET names the format, or is
 * "detect". */
#include "fuzz.h"

#include "oledimport/records.h"

#include <string.h>

static void count(const OledRecord *record, void *total)
{
    g_assert(record->time >= 0 && record->dir <= OLED_UNKNOWN);
    *(size_t *)total += record->len;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *format = g_getenv("FUZZ_TARGET");
    Import import = {.path = "input", .direction = OLED_UNKNOWN, .keep_going = size % 2};
    g_autoptr(GError) error = NULL;
    if (size == 0)
        return 0;
    import_init(&import);
    bool read;
    if (strcmp(format, "sigrok") == 0) {
        g_autofree char *text = g_strndup((const char *)data, size);
        import.line = oled_default_line(NULL);
        read = import_sigrok_annotations(&import, text, 1e6, OLED_HOST, &error);
    } else {
        read =
            import_read(&import, data, size, strcmp(format, "detect") == 0 ? NULL : format, &error);
    }
    g_assert(read == !error);
    if (read) {
        size_t found = 0;
        size_t given = 0;
        for (unsigned i = 0; i < import.pieces->len; i++)
            found += g_array_index(import.pieces, ImportPiece, i).len;
        g_autoptr(OledContext) settings = oled_default_context();
        import_detect(&import, settings);
        import_emit(&import, settings, 0, count, &given);
        g_assert(given == found);
    }
    import_clear(&import);
    return 0;
}
