/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lines of logs, and the traffic that they stand for. */
#include "unit.h"

#include "core/text.h"
#include "oledimport/formats.h"
#include "oledimport/logs/layouts.h"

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
    {"a missing row",      "00000000: 4142 2043 44\n00000010: 45\n",               NULL},
    {"a clock in hex",     "000003E8 -> 55\n000003EC <- 06\n",                     "> 55 < 06"},
    {"a lone clock",       "000003E8 -> 55\n",                                     "> 55"},
    {"a short clock",      "03E8 55\n03EC 06\n0460 4601\n",                        "? 55 06 46 01"},
    {"a counter",          "08 55\n09 06\n0A 45\n0B 06\n0C 46 01\n",               "? 55 06 45 06 46 01"},
    {"a clock at the end", "TX 55 1200\nRX 06 1204\nTX 46 01 1320\n",              "> 55 < 06 > 46 01"},
    {"a time at the end",  "TX 55 10:15:32\nRX 06 10:15:33\nTX 45 10:15:35\n",     "> 55 < 06 > 45"},
    {"a test pattern",     "00 01\n01 02\n02 03\n03 04\n04 05\n",                  "? 00 01 01 02 02 03 03 04 04 05"},
    {"Node's buffers",     "<Buffer 55>\n<Buffer 46 01>\n",                        "? 55 46 01"},
    {"a reply as a remark", "46 01 -> 06\n",                                       NULL},
    {"bytes in a remark",  "TX: 55 (then 4C 00 7F)\n",                             NULL},
    {"bytes amid words",   "TX: 55\nretrying 4C 00 7F after timeout\n",            NULL},
    {"a named byte",       "TX: 55\nRX: got ACK (0x06) in time\n",                 NULL},
    {"a third label",      "TX: 55\nRX: 06\nqueued: 4C 00 7F\n",                   NULL},
    {"chatter",            "boot at 0x400806a4, 10:15:32, 192.168.10.20\nTX: 55\n", "> 55"},
    {"a status",           "TX: 45\nTX 55 OK\n",                                   NULL},
    {"a named buffer",     "TX: 45\nwrite len=2 data=4601 ret=2\n",                NULL},
    {"a shown character",  "Send: E [45]\n",                                       NULL},
    {"two clocks",         "1200 55\n1204 06\n",                                   "? 55 06"},
    {"an odd line",        "1.0 TX 55\n1.1 RX 06\n1.2 TX 45\n1.3 RX 06\nsend 10\n", NULL},
};
// clang-format on

static void check(const void *user)
{
    const Row *row = user;
    g_autoptr(OledContext) settings = oled_default_context();
    Import import;
    import_init(&import, "log", &(ImportOptions){.direction = OLED_UNKNOWN, .settings = settings});
    g_autoptr(GString) traffic = g_string_new(NULL);
    bool read = import_read(&import, (const uint8_t *)row->log, strlen(row->log), NULL, NULL);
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

static void check_layout(const void *user)
{
    const Layout *layout = user;
    g_auto(GStrv) lines = g_strsplit(layout->sample, "\n", -1);
    bool recognised = false;
    for (char **line = lines; *line; line++)
        recognised |= layout_of(*line) == layout;
    g_assert_true(recognised);
    check(&(Row){layout->name, layout->sample, layout->traffic});
}

void add_log_tests(void)
{
    ADD_ROWS("log", rows, check);
    for (const Layout *layout = layouts; layout->name; layout++) {
        g_autofree char *path =
            g_strdup_printf("/layouts/%d %s", (int)(layout - layouts), layout->name);
        g_test_add_data_func(path, layout, check_layout);
    }
}
