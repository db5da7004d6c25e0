/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/advice.h"

#include "common/tshark.h"

#include <stdint.h>
#include <string.h>

#define MAX_LISTED 12
#define TCP_SYN 2

enum {
    TCP_LEN,
    SOURCE_PORT,
    DESTINATION_PORT,
    BUS,
    DEVICE,
    TRANSFER,
    USB_LEN,
    VENDOR,
    PRODUCT,
    SNIFFED,
    TCP_FLAGS,
    FIELDS
};

/* A TCP port or a USB device. */
typedef struct {
    char *rule;
    char *name;
    uint64_t bytes;
} Talker;

static void free_talker(void *data)
{
    Talker *talker = data;
    g_free(talker->rule);
    g_free(talker->name);
    g_free(talker);
}

/* Takes over the two strings. */
static Talker *talker_of(GHashTable *talkers, char *rule, char *name)
{
    Talker *talker = g_hash_table_lookup(talkers, rule);
    if (talker) {
        g_free(rule);
        g_free(name);
        return talker;
    }
    talker = g_new(Talker, 1);
    *talker = (Talker){rule, name, 0};
    g_hash_table_insert(talkers, rule, talker);
    return talker;
}

/* The one that a SYN went to. Without that, a client's port is nearly always the higher. */
static unsigned server_port(GHashTable *talkers, const unsigned *values)
{
    unsigned higher = MAX(values[SOURCE_PORT], values[DESTINATION_PORT]);
    g_autofree char *rule = g_strdup_printf("tcp.port==%u", higher);
    if (values[TCP_FLAGS] == TCP_SYN)
        return values[DESTINATION_PORT];
    return g_hash_table_contains(talkers, rule)
               ? higher
               : MIN(values[SOURCE_PORT], values[DESTINATION_PORT]);
}

/* Returns whether the packet is a hardware sniffer's. */
static bool count(GHashTable *talkers, const char *line)
{
    g_auto(GStrv) cells = g_strsplit(line, "\t", FIELDS);
    unsigned values[FIELDS] = {0};
    if (g_strv_length(cells) < FIELDS || *cells[SNIFFED])
        return g_strv_length(cells) == FIELDS;
    for (int i = 0; i < FIELDS; i++)
        values[i] = (unsigned)g_ascii_strtoull(cells[i], NULL, 0);
    if (values[TCP_LEN] || values[TCP_FLAGS] == TCP_SYN) {
        unsigned port = server_port(talkers, values);
        talker_of(talkers, g_strdup_printf("tcp.port==%u", port),
                  g_strdup_printf("TCP port %u", port))
            ->bytes += values[TCP_LEN];
    } else if (*cells[DEVICE]) {
        Talker *talker = talker_of(
            talkers, g_strdup_printf("usb.device==0x%04x%04x", values[BUS], values[DEVICE]),
            g_strdup_printf("USB device %u.%u", values[BUS], values[DEVICE]));
        talker->bytes += values[TRANSFER] == 3 ? values[USB_LEN] : 0;
        if (values[VENDOR]) {
            g_free(talker->name);
            talker->name = g_strdup_printf("USB device %u.%u (%04x:%04x)", values[BUS],
                                           values[DEVICE], values[VENDOR], values[PRODUCT]);
        }
    }
    return false;
}

static int busiest_first(const void *a, const void *b)
{
    const Talker *one = a;
    const Talker *other = b;
    int order = (one->bytes < other->bytes) - (one->bytes > other->bytes);
    return order ? order : strcmp(one->rule, other->rule);
}

static char *list(GHashTable *talkers)
{
    g_autoptr(GList) sorted = g_list_sort(g_hash_table_get_values(talkers), busiest_first);
    if (!sorted || !((const Talker *)sorted->data)->bytes)
        return g_strdup("it has no serial bytes, TCP data or USB bulk transfers");
    GString *text = g_string_new("if the display is one of these, add its rule:");
    unsigned listed = 0;
    for (const GList *link = sorted; link && ((const Talker *)link->data)->bytes;
         link = link->next) {
        const Talker *talker = link->data;
        if (listed++ == MAX_LISTED) {
            g_string_append(text, "\n  ...");
            break;
        }
        g_string_append_printf(text, "\n  -d %s,oled   %s, %" G_GUINT64_FORMAT " bytes",
                               talker->rule, talker->name, talker->bytes);
    }
    return g_string_free(text, FALSE);
}

char *oled_advise(int capture)
{
    const char *const words[] = {"-T",
                                 "fields",
                                 "-E",
                                 "occurrence=f",
                                 "--disable-protocol",
                                 "oled",
                                 "-e",
                                 "tcp.len",
                                 "-e",
                                 "tcp.srcport",
                                 "-e",
                                 "tcp.dstport",
                                 "-e",
                                 "usb.bus_id",
                                 "-e",
                                 "usb.device_address",
                                 "-e",
                                 "usb.transfer_type",
                                 "-e",
                                 "usb.data_len",
                                 "-e",
                                 "usb.idVendor",
                                 "-e",
                                 "usb.idProduct",
                                 "-e",
                                 "usbll.pid",
                                 "-e",
                                 "tcp.flags",
                                 NULL};
    g_autoptr(GHashTable) talkers =
        g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_talker);
    g_auto(OledTshark) run = {.output = -1};
    g_autoptr(GMappedFile) file = oled_tshark_run(&run, capture, words, NULL)
                                      ? g_mapped_file_new_from_fd(run.output, FALSE, NULL)
                                      : NULL;
    const char *at = file ? g_mapped_file_get_contents(file) : NULL;
    const char *end = at ? at + g_mapped_file_get_length(file) : NULL;
    for (const char *newline; at && (newline = memchr(at, '\n', (size_t)(end - at)));
         at = newline + 1) {
        g_autofree char *row = g_strndup(at, (size_t)(newline - at));
        row[strcspn(row, "\r")] = '\0';
        if (count(talkers, row))
            return g_strdup(
                "it comes from a hardware USB sniffer. Those packets are not read, because their "
                "retries look like new bytes. Capture with usbmon or USBPcap");
    }
    return list(talkers);
}
