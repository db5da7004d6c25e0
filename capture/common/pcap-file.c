/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/pcap-file.h"

#include "common/cli.h"
#include "common/writer.h"
#include "platform/platform.h"

#include <errno.h>

#define LONGEST_PACKET 262144

pcap_t *oled_pcap_start(int fd, char buffer[OLED_READ_SIZE])
{
    char problem[PCAP_ERRBUF_SIZE];
    int copy = oled_duplicate(fd);
    if (copy < 0 || (oled_seek(copy, 0, SEEK_SET) != 0 && errno != ESPIPE))
        oled_die("cannot read the capture: %s", g_strerror(errno));
    return oled_pcap_read(copy, buffer, OLED_READ_SIZE, problem);
}

pcap_t *oled_pcap_like(pcap_t *source)
{
    return pcap_open_dead_with_tstamp_precision(pcap_datalink(source),
                                                MAX(pcap_snapshot(source), LONGEST_PACKET),
                                                PCAP_TSTAMP_PRECISION_NANO);
}

int64_t oled_pcap_time(const struct pcap_pkthdr *header)
{
    return (uint32_t)header->ts.tv_sec * OLED_SECOND + CLAMP(header->ts.tv_usec, 0, OLED_SECOND);
}

const char *oled_packet_parse(OledPacket *packet, const uint8_t *data, size_t captured, size_t len)
{
    OledRecord *record = &packet->record;
    record->frame = packet->missing = 0;
    size_t tags = oled_record_parse_tags(data, captured, &record->frame);
    packet->is_foreign = !tags && captured >= len;
    if (!tags)
        return packet->is_foreign ? "it is another program's exported PDU"
                                  : "the snapshot length cut its header short";
    const char *problem = oled_record_parse(data + tags, captured - tags, record);
    if (!problem && captured < len &&
        (oled_record_has_bytes(record) || oled_record_is_transaction(record)))
        packet->missing = (uint32_t)(len - captured);
    return problem;
}

bool oled_packet_take_loss(OledPacket *packet)
{
    if (!packet->missing)
        return false;
    oled_record_set_lost(&packet->record, OLED_LOST_IN_CAPTURE, packet->missing, packet->count);
    packet->missing = 0;
    return true;
}

static void look_at(OledContents *contents, const struct pcap_pkthdr *header, const uint8_t *data)
{
    OledPacket packet;
    const OledRecord *record = &packet.record;
    const char *problem = oled_packet_parse(&packet, data, header->caplen, header->len);
    contents->end = oled_pcap_time(header);
    contents->start = contents->records++ ? contents->start : contents->end;
    if (packet.is_foreign) {
        contents->native = false;
    } else if (problem) {
        contents->unreadable = g_strdup_printf("record %" G_GUINT64_FORMAT " is unreadable: %s",
                                               contents->records, problem);
    } else {
        contents->bytes += oled_record_has_bytes(record) ? record->len : 0;
        contents->gaps += record->event == OLED_EVENT_OVERRUN &&
                          (record->flags & OLED_RECORD_NETWORK || *record->channel.label);
    }
}

OledContents oled_pcap_survey(int fd)
{
    char buffer[OLED_READ_SIZE];
    pcap_t *pcap = oled_pcap_start(fd, buffer);
    OledContents contents = {.native = pcap && pcap_datalink(pcap) == OLED_LINKTYPE_NATIVE};
    while (contents.native && !contents.unreadable) {
        struct pcap_pkthdr *header;
        const uint8_t *data;
        int result = pcap_next_ex(pcap, &header, &data);
        if (result == 1) {
            look_at(&contents, header, data);
            continue;
        }
        /* Short of the end of the file, an error may be only a second link type. */
        if (result == PCAP_ERROR && feof(pcap_file(pcap)))
            contents.damage = g_strdup("it is cut short in the middle of a record");
        else if (result == PCAP_ERROR)
            contents.native = false;
        break;
    }
    if (pcap)
        pcap_close(pcap);
    return contents;
}

void oled_contents_clear(OledContents *contents)
{
    g_free(contents->damage);
    g_free(contents->unreadable);
}

static bool copy_packets(pcap_t *from, const char *path, pcap_dumper_t *to, GError **error)
{
    struct pcap_pkthdr *header;
    const uint8_t *data;
    int result;
    while ((result = pcap_next_ex(from, &header, &data)) == 1)
        pcap_dump((uint8_t *)to, header, data);
    if (result == PCAP_ERROR && !feof(pcap_file(from)))
        return oled_fail(error, "%s: %s; join the files with mergecap -a first", path,
                         pcap_geterr(from));
    if (result == PCAP_ERROR)
        oled_say("warning: %s is cut short in the middle of a record", path);
    return pcap_dump_flush(to) == 0 ||
           oled_fail(error, "cannot write a temporary file: %s", g_strerror(errno));
}

int oled_pcap_join(char **paths, const int *fds, GError **error)
{
    int joined = oled_scratch_file(error);
    pcap_t *kind = NULL;
    pcap_dumper_t *dumper = NULL;
    char unwritten[OLED_READ_SIZE];
    bool copied = joined >= 0;
    for (unsigned i = 0; copied && paths[i]; i++) {
        char buffer[OLED_READ_SIZE];
        pcap_t *pcap = oled_pcap_start(fds[i], buffer);
        if (pcap && !kind) {
            kind = oled_pcap_like(pcap);
            dumper = oled_pcap_write(kind, oled_duplicate(joined), unwritten, sizeof unwritten);
        }
        if (pcap && dumper && pcap_datalink(pcap) == pcap_datalink(kind))
            copied = copy_packets(pcap, paths[i], dumper, error);
        else
            copied =
                oled_fail(error,
                          "%s cannot be read with the other files: all must be pcap or pcapng, of "
                          "one link type. Join them with mergecap -a first",
                          paths[i]);
        g_clear_pointer(&pcap, pcap_close);
    }
    g_clear_pointer(&dumper, pcap_dump_close);
    g_clear_pointer(&kind, pcap_close);
    if (!copied && joined >= 0)
        oled_close(joined);
    return copied ? joined : -1;
}
