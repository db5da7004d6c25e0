/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lines of logs, and the traffic that they stand for. */
#include "unit.h"

#include "core/text.h"
#include "oledimport/formats.h"

#include <string.h>

typedef struct {
    const char *name;
    const char *log;
    const char *traffic; /* NULL if the log is refused */
} Row;

// clang-format off
static const Row rows[] = {
    {"labels",             "TX: 55 45\nRX: 06 06\n",                               "> 55 45 < 06 06"},
    {"a clock time",       "10:15:32.104 TX 55\n10:15:32.109 RX 06\n",             "> 55 < 06"},
    {"C literals",         "send: 0x50, 0x0a\nrecv: 0x06\n",                       "> 50 0A < 06"},
    {"Python bytes",       "write b'U\\x00'\nread b'\\x06'\n",                     "> 55 00 < 06"},
    {"a count",            "TX (2 bytes): 70 01\nRX (1 bytes): 06\n",              "> 70 01 < 06"},
    {"an ASCII column",    "00000000: 4142 2043 44  AB CD\n",                      "? 41 42 20 43 44"},
    {"no bytes",           "Nothing was sent today.\n",                            NULL},
};
// clang-format on

static void check(const void *user)
{
    const Row *row = user;
    g_autoptr(OledContext) settings = oled_default_context();
    Import import;
    import_init(&import, "log", &(ImportOptions){.direction = OLED_UNKNOWN, .settings = settings});
    g_autoptr(GString) traffic = g_string_new(NULL);
    bool read = import_read(&import, (const uint8_t *)row->log, strlen(row->log), "log", NULL);
    for (unsigned i = 0; read && i < import.pieces->len; i++) {
        const ImportPiece *piece = import_piece(&import, i);
        if (i == 0 || piece->dir != piece[-1].dir)
            g_string_append_printf(traffic, "%c ", "><?"[piece->dir]);
        oled_append_hex(traffic, import.bytes->data + piece->offset, piece->len);
        g_string_append_c(traffic, ' ');
    }
    g_assert_cmpstr(read ? g_strchomp(traffic->str) : NULL, ==, row->traffic);
    import_clear(&import);
}

void add_log_tests(void)
{
    ADD_ROWS("log", rows, check);
}
