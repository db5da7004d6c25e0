/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/converter.h"

#include "common/convert.h"
#include "common/pcap-file.h"
#include "platform/platform.h"

#include <errno.h>
#include <string.h>

enum { READ_END, WRITE_END };

struct OledConverter {
    const char *path;
    char **decode_as;
    OledConverted take;
    void *user;

    int packets[2], lines[2]; /* pipes to tshark and from it */
    pcap_t *kind;
    pcap_dumper_t *dumper;
    char unwritten[OLED_READ_SIZE];
    GThread *runner, *reader;
};

/* Returns the error, if there is one. */
static void *run_tshark(void *user)
{
    OledConverter *converter = user;
    GError *error = NULL;
    oled_convert_to_lines(converter->packets[READ_END], converter->lines[WRITE_END],
                          converter->path, converter->decode_as, &error);
    oled_close(converter->packets[READ_END]);
    oled_close(converter->lines[WRITE_END]);
    return error;
}

static void take_field(const OledConverter *converter, const GByteArray *field)
{
    uint64_t time;
    OledPacket packet;
    size_t len = field->len - MIN(field->len, sizeof time);
    if (!len || oled_packet_parse(&packet, field->data + sizeof time, len, len))
        oled_die("tshark has converted %s into records that cannot be read. Install the plugin of "
                 "the same version as this program",
                 converter->path);
    memcpy(&time, field->data, sizeof time);
    packet.record.time = (int64_t)GUINT64_FROM_BE(time);
    converter->take(&packet.record, converter->user);
}

static void *read_lines(void *user)
{
    OledConverter *converter = user;
    g_autoptr(GByteArray) field = g_byte_array_new();
    FILE *lines = oled_stream(converter->lines[READ_END], "rb");
    for (int letter; (letter = getc(lines)) != EOF;) {
        if (g_ascii_isxdigit(letter)) {
            uint8_t byte = (uint8_t)(g_ascii_xdigit_value((char)letter) * 16);
            byte |= g_ascii_xdigit_value((char)getc(lines)) & 0xF;
            g_byte_array_append(field, &byte, 1);
        } else if (field->len && letter != ':') {
            take_field(converter, field);
            g_byte_array_set_size(field, 0);
        }
    }
    fclose(lines);
    converter->take(NULL, converter->user);
    return NULL;
}

OledConverter *oled_converter_new(pcap_t *source, const char *path, char **decode_as,
                                  OledConverted take, void *user)
{
    OledConverter *converter = g_new(OledConverter, 1);
    *converter = (OledConverter){path, decode_as, take, user, .kind = oled_pcap_like(source)};
    if (!oled_pipe(converter->packets) || !oled_pipe(converter->lines))
        oled_die("cannot make a pipe: %s", g_strerror(errno));
    converter->dumper = oled_pcap_write(converter->kind, converter->packets[WRITE_END],
                                        converter->unwritten, sizeof converter->unwritten);
    if (!converter->dumper)
        oled_die("%s cannot be followed: %s", path, pcap_geterr(converter->kind));
    converter->runner = g_thread_new("tshark", run_tshark, converter);
    converter->reader = g_thread_new("lines", read_lines, converter);
    return converter;
}

bool oled_converter_put(OledConverter *converter, const struct pcap_pkthdr *header,
                        const uint8_t *data)
{
    pcap_dump((uint8_t *)converter->dumper, header, data);
    return pcap_dump_flush(converter->dumper) == 0;
}

bool oled_converter_finish(OledConverter *converter, GError **error)
{
    pcap_dump_close(converter->dumper);
    pcap_close(converter->kind);
    GError *failure = g_thread_join(converter->runner);
    g_thread_join(converter->reader);
    g_free(converter);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}
