/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/writer.h"

#include "common/cli.h"
#include "common/files.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <string.h>

#define SNAP_LENGTH 262144
#define FILE_HEADER 24
#define RECORD_HEADER 16
/* Larger than any record, so stdio never writes part of one by itself. */
#define BUFFER_SIZE (SNAP_LENGTH + 4096)

struct OledWriter {
    char *path;
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    int fd;
    uint64_t size;
    uint64_t flushed;
    GArray *ends; /* of uint64_t: where each buffered record ends */
    GByteArray *record;
    int failure; /* an errno */
    char buffer[BUFFER_SIZE];
};

static void cut_back(OledWriter *writer)
{
    OledFileInfo info;
    if (!oled_look_at_open(writer->fd, &info) || info.kind != OLED_FILE ||
        strcmp(writer->path, "-") == 0)
        return;
    uint64_t whole = writer->flushed;
    for (unsigned i = 0; i < writer->ends->len; i++)
        if (g_array_index(writer->ends, uint64_t, i) <= (uint64_t)info.size)
            whole = g_array_index(writer->ends, uint64_t, i);
    if (oled_truncate(writer->fd, (int64_t)whole))
        writer->size = whole;
}

static void write_out(OledWriter *writer)
{
    if (writer->failure || writer->size == writer->flushed)
        return;
    if (pcap_dump_flush(writer->dumper) != 0) {
        writer->failure = errno;
        oled_pcap_discard(writer->dumper);
        cut_back(writer);
    }
    writer->flushed = writer->size;
    g_array_set_size(writer->ends, 0);
}

bool oled_writer_flush(OledWriter *writer, GError **error)
{
    write_out(writer);
    if (!writer->failure || oled_writer_abandoned(writer))
        return true;
    return oled_fail(error, "cannot write %s: %s%s", writer->path, g_strerror(writer->failure),
                     writer->size > FILE_HEADER ? "; the records before that are intact" : "");
}

bool oled_writer_close(OledWriter *writer, GError **error)
{
    bool written = oled_writer_flush(writer, error);
    pcap_dump_close(writer->dumper);
    pcap_close(writer->pcap);
    g_array_unref(writer->ends);
    g_byte_array_unref(writer->record);
    g_free(writer->path);
    g_free(writer);
    return written;
}

OledWriter *oled_writer_open(const char *path, bool force, int linktype, GError **error)
{
    int fd = oled_create(path, force, error);
    if (fd < 0)
        return NULL;
    if (oled_is_terminal(fd)) {
        oled_close(fd);
        oled_fail(error, "a capture is binary; send it to a file or a pipe, not a terminal");
        return NULL;
    }
    return oled_writer_new(fd, path, linktype, error);
}

OledWriter *oled_writer_new(int fd, const char *path, int linktype, GError **error)
{
    OledWriter *writer = g_new0(OledWriter, 1);
    writer->path = g_strdup(path);
    writer->size = FILE_HEADER;
    writer->ends = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    writer->record = g_byte_array_new();
    writer->pcap = pcap_open_dead(linktype, SNAP_LENGTH);
    writer->dumper = oled_pcap_write(writer->pcap, fd, writer->buffer, sizeof writer->buffer);
    if (!writer->dumper)
        oled_die("cannot write %s: %s", path, pcap_geterr(writer->pcap));
    writer->fd = oled_pcap_written_fd(writer->dumper);
    if (oled_writer_flush(writer, error))
        return writer;
    oled_writer_close(writer, NULL);
    return NULL;
}

void oled_writer_packet(OledWriter *writer, int64_t time, const uint8_t *data, size_t len,
                        size_t wire_len)
{
    len = MIN(len, SNAP_LENGTH);
    if (writer->size - writer->flushed + RECORD_HEADER + len > BUFFER_SIZE)
        write_out(writer);
    if (writer->failure)
        return;
    struct pcap_pkthdr header = {
        .ts = {(long)(time / OLED_SECOND), (long)(time % OLED_SECOND / OLED_US)},
        .caplen = (uint32_t)len,
        .len = (uint32_t)wire_len,
    };
    pcap_dump((u_char *)writer->dumper, &header, data);
    writer->size += RECORD_HEADER + len;
    g_array_append_val(writer->ends, writer->size);
}

void oled_writer_record(OledWriter *writer, const OledRecord *record, bool original_frame)
{
    size_t at = 0;
    do {
        size_t len = MIN(record->len - at, OLED_MAX_PAYLOAD);
        g_byte_array_set_size(writer->record, 0);
        oled_record_append_head(record, original_frame, writer->record);
        if (len)
            g_byte_array_append(writer->record, record->data + at, (unsigned)len);
        oled_writer_packet(writer, record->time, writer->record->data, writer->record->len,
                           writer->record->len);
        at += len;
    } while (at < record->len);
}

uint64_t oled_writer_size(const OledWriter *writer)
{
    return writer->size;
}

int oled_writer_fd(const OledWriter *writer)
{
    return writer->fd;
}

bool oled_writer_abandoned(const OledWriter *writer)
{
    return oled_is_broken_pipe(writer->fd, writer->failure);
}
