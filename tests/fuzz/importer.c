/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes an importer, and the records made from its result. $FUZZ_TARGET names the format, or is
 * "detect". */
#include "fuzz.h"

#include "oledimport/formats.h"
#include "oledimport/records.h"

#include <string.h>

static void count(const OledRecord *record, void *total)
{
    g_assert(record->time >= 0 && record->dir <= OLED_UNKNOWN);
    *(size_t *)total += record->len;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    const char *format = g_getenv("FUZZ_TARGET");
    g_autoptr(OledContext) settings = oled_default_context();
    ImportOptions given = {.host = size % 7 ? NULL : "PC",
                           .direction = OLED_UNKNOWN,
                           .keep_going = size % 2,
                           .settings = settings};
    Import import;
    import_init(&import, "input", &given);
    g_autoptr(GError) error = NULL;
    bool read =
        import_read(&import, data, size, strcmp(format, "detect") == 0 ? NULL : format, &error);
    g_assert(read == !error);
    if (read) {
        size_t found = 0;
        size_t emitted = 0;
        for (unsigned i = 0; i < import.pieces->len; i++)
            found += import_piece(&import, i)->len;
        import.protocol = import.protocol ? import.protocol : oled_protocols[size % 3];
        import_emit(&import, 0, count, &emitted);
        g_assert(emitted == found);
    }
    import_clear(&import);
    return 0;
}
