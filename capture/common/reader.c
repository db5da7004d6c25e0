/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/reader.h"

#include "common/cli.h"
#include "common/convert.h"
#include "common/system.h"
#include "common/writer.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdio_ext.h>
#include <unistd.h>

#define READ_SIZE 65536

/* What one look through a file found. */
typedef struct {
    bool native;
    uint64_t records;
    uint64_t bytes;
    uint64_t gaps;
    char *damage;     /* why it cannot be read to its end */
    char *unreadable; /* why a record of ours cannot be read */
} Contents;

struct OledReader {
    char *path;
    int fd;
    pcap_t *pcap;
    bool converted;
    Contents contents;
    uint32_t position;
    OledRecord cut; /* the last record, if the snapshot length cut it */
    uint32_t missing;
    uint8_t count[8];
    char buffer[READ_SIZE];
};

static pcap_t *start(int fd, char buffer[READ_SIZE])
{
    char problem[PCAP_ERRBUF_SIZE];
    int copy = dup(fd);
    FILE *file = copy >= 0 && lseek(copy, 0, SEEK_SET) == 0 ? fdopen(copy, "rb") : NULL;
    if (!file)
        oled_die("cannot read the capture: %s", g_strerror(errno));
    __fsetlocking(file, FSETLOCKING_BYCALLER);
    setvbuf(file, buffer, _IOFBF, READ_SIZE);
    pcap_t *pcap =
        pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, problem);
    if (!pcap)
        fclose(file);
    return pcap;
}

static void look_at(Contents *contents, const struct pcap_pkthdr *header, const uint8_t *data)
{
    OledRecord record;
    size_t tags = oled_record_parse_tags(data, header->caplen, &record.frame);
    const char *problem =
        tags ? oled_record_parse(data + tags, header->caplen - tags, &record) : NULL;
    contents->records++;
    if (!tags && header->caplen < header->len)
        problem = "the snapshot length cut its header short";
    if (problem) {
        contents->unreadable = g_strdup_printf("record %" G_GUINT64_FORMAT " is unreadable: %s",
                                               contents->records, problem);
    } else if (!tags) {
        contents->native = false;
    } else {
        contents->bytes += oled_record_has_bytes(&record) ? record.len : 0;
        contents->gaps += record.event == OLED_EVENT_OVERRUN &&
                          (record.flags & OLED_RECORD_NETWORK || *record.channel.label);
    }
}

static Contents survey(int fd)
{
    char buffer[READ_SIZE];
    pcap_t *pcap = start(fd, buffer);
    Contents contents = {.native = pcap && pcap_datalink(pcap) == OLED_LINKTYPE_NATIVE};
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

static void clear_contents(Contents *contents)
{
    g_free(contents->damage);
    g_free(contents->unreadable);
}

/* Wireshark's reordering of TCP segments stalls for good at one that was never captured, so it is
 * tried only when there are gaps, and kept only if it recovers more. */
static bool convert(OledReader *reader, char **decode_as, GError **error)
{
    g_autofree char *damage = NULL;
    int plain = oled_convert(reader->fd, reader->path, decode_as, false, &damage, error);
    if (plain < 0)
        return false;
    reader->contents = survey(plain);
    int ordered = reader->contents.gaps
                      ? oled_convert(reader->fd, reader->path, decode_as, true, NULL, NULL)
                      : -1;
    close(reader->fd);
    reader->fd = plain;
    reader->converted = true;
    if (ordered >= 0) {
        Contents other = survey(ordered);
        bool better = other.bytes > reader->contents.bytes;
        close(better ? plain : ordered);
        clear_contents(better ? &reader->contents : &other);
        if (better) {
            reader->fd = ordered;
            reader->contents = other;
        }
    }
    if (!reader->contents.damage)
        reader->contents.damage = g_steal_pointer(&damage);
    if (!reader->contents.native || reader->contents.records == 0)
        return oled_fail(
            error,
            "%s holds no display traffic that Wireshark recognises; for another TCP port "
            "try --decode-as tcp.port==PORT,oled",
            reader->path);
    return true;
}

OledReader *oled_reader_new(int fd, const char *path, char **decode_as, GError **error)
{
    g_autoptr(OledReader) reader = g_new0(OledReader, 1);
    reader->path = g_strdup(path);
    reader->fd = fd;
    if (lseek(fd, 0, SEEK_END) == 0) {
        oled_fail(error, "%s is empty", path);
        return NULL;
    }
    reader->contents = survey(fd);
    if (!reader->contents.native && !convert(reader, decode_as, error))
        return NULL;
    if (reader->contents.unreadable) {
        oled_fail(error, "%s: %s", path, reader->contents.unreadable);
        return NULL;
    }
    if (reader->contents.damage)
        oled_say("warning: %s is damaged, and is read as far as it goes: %s", path,
                 reader->contents.damage);
    oled_reader_rewind(reader);
    return g_steal_pointer(&reader);
}

OledReader *oled_reader_open(const char *path, char **decode_as, GError **error)
{
    int fd = oled_open_input(path, error);
    return fd < 0 ? NULL : oled_reader_new(fd, path, decode_as, error);
}

void oled_reader_free(OledReader *reader)
{
    g_clear_pointer(&reader->pcap, pcap_close);
    close(reader->fd);
    clear_contents(&reader->contents);
    g_free(reader->path);
    g_free(reader);
}

void oled_reader_rewind(OledReader *reader)
{
    g_clear_pointer(&reader->pcap, pcap_close);
    reader->pcap = start(reader->fd, reader->buffer);
    reader->position = 0;
    reader->missing = 0;
}

bool oled_reader_next(OledReader *reader, OledRecord *record)
{
    if (reader->missing) {
        *record = reader->cut;
        oled_record_set_lost(record, OLED_LOST_IN_CAPTURE, reader->missing, reader->count);
        reader->missing = 0;
        return true;
    }
    /* A file that is still being recorded is read as far as it was surveyed. */
    if (reader->position == reader->contents.records)
        return false;
    struct pcap_pkthdr *header;
    const uint8_t *data;
    uint32_t original = 0;
    size_t tags = 0;
    if (reader->pcap && pcap_next_ex(reader->pcap, &header, &data) == 1)
        tags = oled_record_parse_tags(data, header->caplen, &original);
    if (!tags || oled_record_parse(data + tags, header->caplen - tags, record))
        oled_die("%s changed while it was being read", reader->path);
    reader->position++;
    record->frame = reader->converted ? original : reader->position;
    record->time =
        (uint32_t)header->ts.tv_sec * OLED_SECOND + CLAMP(header->ts.tv_usec, 0, OLED_SECOND);
    if (header->caplen < header->len && oled_record_has_bytes(record)) {
        reader->cut = *record;
        reader->missing = header->len - header->caplen;
    }
    return true;
}

const char *oled_reader_path(const OledReader *reader)
{
    return reader->path;
}

uint64_t oled_reader_count(const OledReader *reader)
{
    return reader->contents.records;
}

bool oled_reader_converted(const OledReader *reader)
{
    return reader->converted;
}
