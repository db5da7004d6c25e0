/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recovery from damage, and the pairing of replies. Each row is read whole and byte by byte. */
#include "unit.h"

#include "framing/decoder.h"
#include "protocols/list.h"

#include <string.h>

/* Traffic is records between bars. "@2" gives a time in seconds; else a record follows the last
 * after 2 ms. The result lists the messages. "ack:3" answers the third item of the list, and "(4)"
 * is four bytes in no message. */
typedef struct {
    const char *name;
    const char *protocol;
    const char *traffic;
    const char *result;
} Row;

#define START "> 55 | < 06 | "
#define STARTED "auto_baud ack:1 "

// clang-format off
static const Row recovery[] = {
    {"a restart inside an image", "goldelox", START "> 49 00 00 40 40 10 00 1F | @6 > 55 | < 06", STARTED "(8) auto_baud ack:4"},
    {"a lost end before a pause", "goldelox", "> 55 | > 4C 01 02 03 | @4 > 72 00 00 7F 7F F8 00 | > 45", "auto_baud (4) draw_rectangle erase_screen"},
    {"a reply ends a short request", "goldelox", START "> 49 00 00 10 10 10 AA BB | < 06 | > 45 | < 06", STARTED "ack (8) erase_screen ack:5"},
    {"a slow typist", "goldelox", START "@1 > 50 | @4 > 01 | @7 > 02 | @10 > FF | @13 > FF | < 06", STARTED "put_pixel ack:3"},
    {"power-up noise", "goldelox", "< 00 FF FE 80 | > 55 | < 06", "(4) auto_baud ack:2"},
    {"a start inside a message", "drpc100", "> 4C 4F 20 57 4F | > FC | < 5E", "(5) clear_screen done:2"},
    {"a short frame on a bus", "cy7031", "? 1B 01 FE 44 30 | ? 1B 02 FD 54 | ? 1B 00 FF 31", "(5) get_switch switch:2"},
    {"the capture ends early", "spe", "> FF D7 | < 06 | > FF CB 00 01", "gfx_cls ack:1 (4)"},
};

static const Row pairing[] = {
    {"in order", "drpc100", "> FC | > FD | < 5E | < 44", "clear_screen get_id done:1 id:2"},
    {"past a key report", "drpc100", "> FC | < FE | < 5E", "clear_screen key_report done:1"},
    {"by kind when one is lost", "drpc100", "> FC | > FD | < 44", "clear_screen get_id id:2"},
    {"by time when one is lost", "goldelox", START "@0.2 > 45 | @0.4 > 70 01 | < 06", STARTED "erase_screen set_pen ack:4"},
    {"a refusal goes to the bad command", "goldelox", START "> 45 | > 46 09 | < 15", STARTED "erase_screen set_font nak:4"},
    {"data that looks like a refusal", "goldelox", START "> 45 | @3 > 52 02 02 | < 15 06", STARTED "erase_screen read_pixel pixel:4"},
    {"a reply too many", "drpc100", "> FC | < 5E | < 5E", "clear_screen done:1 done"},
};
// clang-format on

typedef struct {
    GString *text;
    unsigned items;
    uint32_t skipped;
    GArray *item_of; /* by message index */
} Listing;

static void end_skipped(Listing *listing)
{
    if (listing->skipped)
        g_string_append_printf(listing->text, "(%u) ", listing->skipped);
    listing->skipped = 0;
}

static void list(const OledMessage *message, void *user)
{
    Listing *listing = user;
    listing->items += message->spec || !listing->skipped;
    g_array_append_val(listing->item_of, listing->items);
    if (!message->spec) {
        listing->skipped += message->len;
        return;
    }
    end_skipped(listing);
    g_string_append(listing->text, message->spec->name);
    if (message->peer != OLED_NONE)
        g_string_append_printf(listing->text, ":%u",
                               g_array_index(listing->item_of, unsigned, message->peer));
    g_string_append_c(listing->text, ' ');
}

static char *decode(const Row *row, unsigned piece)
{
    Listing listing = {g_string_new(NULL), .item_of = g_array_new(FALSE, FALSE, sizeof(unsigned))};
    g_autoptr(OledContext) context = oled_default_context();
    g_autoptr(OledDecoder) decoder =
        oled_decoder_new(oled_protocol_find(row->protocol), context, 0, list, &listing);
    g_auto(GStrv) records = g_strsplit(row->traffic, "| ", -1);
    OledChunk chunk = {0};
    for (char **record = records; *record; record++) {
        const char *mark = strpbrk(*record, "><?");
        g_autoptr(GByteArray) bytes = read_hex(mark + 1);
        chunk.wire = *mark == '>' ? OLED_HOST : *mark == '<' ? OLED_DISPLAY : OLED_UNKNOWN;
        chunk.time = **record == '@' ? (int64_t)(g_ascii_strtod(*record + 1, NULL) * 1e9)
                                     : chunk.time + 2 * OLED_MS;
        for (unsigned at = 0; at < bytes->len; at += piece) {
            chunk.data = bytes->data + at;
            chunk.len = MIN(piece, bytes->len - at);
            chunk.frame++;
            oled_decoder_feed(decoder, &chunk);
        }
    }
    oled_decoder_finish(decoder);
    end_skipped(&listing);
    g_array_unref(listing.item_of);
    return g_strchomp(g_string_free(listing.text, FALSE));
}

static void check(const void *user)
{
    const Row *row = user;
    g_autofree char *whole = decode(row, 1000);
    g_autofree char *bytewise = decode(row, 1);
    g_assert_cmpstr(whole, ==, row->result);
    g_assert_cmpstr(bytewise, ==, row->result);
}

void add_decoder_tests(void)
{
    ADD_ROWS("recovery", recovery, check);
    ADD_ROWS("pairing", pairing, check);
}
