/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lists what the engine finds in a capture, for the recovery benchmark. Each line has the channel,
 * the wire, the position there, the length, the direction, the name (- for skipped bytes), the
 * protocol, and the line of its request counted from 0 (-1 for none). */
#include "common/channels.h"
#include "oledimport/open.h"

#include <stdio.h>

typedef struct {
    unsigned number;
    OledAutodecoder *autodecoder;
    uint64_t positions[OLED_WIRES];
} Channel;

static void list(const OledMessage *message, void *user)
{
    Channel *channel = user;
    printf("%u %c %" G_GUINT64_FORMAT " %u %c %s %s %d\n", channel->number, "><?"[message->wire],
           channel -> positions[message->wire], message -> len, "><?"[message->dir],
           message -> spec ? message -> spec -> name : "-", oled_protocols[message->protocol]->name,
           (int32_t)message->peer);
    channel->positions[message->wire] += message->len;
}

/* The channels come one after the other. None is finished, since Wireshark cannot finish one. */
int main(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(OledContext) settings = oled_default_context();
    OledArguments arguments = {.settings = settings, .files = argv + 1, .name = argv[1]};
    g_autoptr(OledReader) reader =
        argc == 2 ? import_open_reader(&arguments, NULL, true, &error) : NULL;
    if (!reader)
        oled_die("%s", error ? error->message : "name a capture");
    g_autoptr(OledContext) context = oled_default_context();
    Channel channel = {0};
    for (OledRecord record; oled_reader_next(reader, &record);) {
        if (!channel.autodecoder || channel.number != record.channel.number) {
            g_clear_pointer(&channel.autodecoder, oled_autodecoder_free);
            channel = (Channel){.number = record.channel.number};
            channel.autodecoder =
                oled_autodecoder_new(oled_protocol_find(record.channel.hint), context,
                                     oled_record_decoder_flags(&record), list, &channel);
        }
        oled_record_feed(&record, channel.autodecoder);
    }
    g_clear_pointer(&channel.autodecoder, oled_autodecoder_free);
    return 0;
}
