/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/tail.h"

#include "common/cli.h"
#include "common/converter.h"
#include "common/pcap-file.h"
#include "common/writer.h"
#include "platform/platform.h"

#include <errno.h>
#include <string.h>

#define REFRESH (30 * OLED_MS) /* at most that often */
#define LOOK (15 * OLED_MS)    /* at a file that has not grown */

typedef struct {
    const OledTail *tail;
    int fd, signals;
    int bell; /* rung when there is news for read_source(), which may have a thread of its own */
    bool grows;
    bool stopped, shrunk;
    gint finished;
    int64_t position;

    GMutex lock; /* for these, and for calling the tail */
    bool stale;
    int64_t refresh_at;
} Source;

/* Returns when the next is due. */
static int64_t refresh_if_due(Source *source, bool at_once)
{
    g_mutex_lock(&source->lock);
    if (source->stale && (at_once || oled_now() >= source->refresh_at)) {
        source->stale = false;
        source->tail->refresh(source->tail->user);
        source->refresh_at = oled_now() + REFRESH;
    }
    int64_t due = source->stale ? source->refresh_at : OLED_NEVER;
    g_mutex_unlock(&source->lock);
    return due;
}

static void take(Source *source, const OledRecord *record, bool converted)
{
    g_mutex_lock(&source->lock);
    source->tail->take(record, converted, source->tail->user);
    if (!source->stale)
        oled_bell_ring(source->bell);
    source->stale = true;
    g_mutex_unlock(&source->lock);
}

static void finish(Source *source)
{
    g_atomic_int_set(&source->finished, true);
    oled_bell_ring(source->bell);
}

static void take_converted(const OledRecord *record, void *source)
{
    if (record)
        take(source, record, true);
    else
        finish(source);
}

/* libpcap reads through this, so all the waiting is done here. */
static gssize read_source(void *user, char *buffer, size_t size)
{
    Source *source = user;
    for (int64_t look_at = 0;; look_at = oled_now() + LOOK) {
        oled_bell_silence(source->bell);
        if (g_atomic_int_get(&source->finished))
            return 0;
        int64_t deadline = refresh_if_due(source, false);
        OledWait fds[] = {{source->signals, OLED_READABLE, 0},
                          {source->grows ? -1 : source->fd, OLED_READABLE, 0},
                          {source->bell, OLED_READABLE, 0}};
        oled_poll_until(fds, G_N_ELEMENTS(fds), source->grows ? look_at : deadline);
        source->stopped = fds[0].revents != 0;
        gssize len = !source->stopped && (source->grows || fds[1].revents)
                         ? oled_read(source->fd, buffer, size)
                         : 0;
        OledFileInfo info;
        source->position += MAX(len, 0);
        source->shrunk = source->grows && !len && oled_look_at_open(source->fd, &info) &&
                         info.size < source->position;
        if (len || source->stopped || source->shrunk || fds[1].revents)
            return len;
    }
}

static bool take_native(Source *source, const struct pcap_pkthdr *header, const uint8_t *data,
                        uint32_t frame, const char *path, GError **error)
{
    OledRecord record;
    size_t tags = oled_record_parse_tags(data, header->caplen, &record.frame);
    const char *problem = tags ? oled_record_parse(data + tags, header->caplen - tags, &record)
                               : "it is another program's exported PDU";
    if (problem)
        return oled_fail(error, "%s: record %u is unreadable: %s", path, frame, problem);
    record.frame = frame;
    record.time = oled_pcap_time(header);
    take(source, &record, false);
    return true;
}

static bool read_records(Source *source, pcap_t *pcap, const char *path, char **decode_as,
                         GError **error)
{
    OledConverter *converter =
        pcap_datalink(pcap) == OLED_LINKTYPE_NATIVE
            ? NULL
            : oled_converter_new(pcap, path, decode_as, take_converted, source);
    struct pcap_pkthdr *header;
    const uint8_t *data;
    int result;
    for (uint32_t frame = 1; (result = pcap_next_ex(pcap, &header, &data)) == 1; frame++) {
        if (converter && !oled_converter_put(converter, header, data))
            break;
        if (!converter && !take_native(source, header, data, frame, path, error))
            return false;
    }
    g_autoptr(GError) failure = NULL;
    /* Ctrl-C reaches tshark too. */
    if (converter && !oled_converter_finish(converter, &failure) && !source->stopped &&
        !oled_take_signal(source->signals))
        return oled_fail(error, "%s", failure->message);
    refresh_if_due(source, true);
    if (source->shrunk)
        return oled_fail(error, "%s has become shorter, so it is being written anew", path);
    if (result == PCAP_ERROR && !source->stopped)
        oled_say("warning: %s ends in a damaged record: %s", path, pcap_geterr(pcap));
    return true;
}

bool oled_tail(const char *path, char **decode_as, const OledTail *tail, GError **error)
{
    int fd = strcmp(path, "-") == 0 ? oled_duplicate(OLED_STDIN) : oled_open(path, OLED_TO_READ);
    OledFileInfo info;
    if (fd < 0 || !oled_look_at_open(fd, &info))
        return oled_fail(error, "cannot read %s: %s", path, g_strerror(errno));
    if (info.kind == OLED_FOLDER || info.kind == OLED_DEVICE)
        return oled_fail(
            error,
            "%s is no file or pipe; for a port, use oledcap ... -w - | oledrender --follow -",
            path);
    Source source = {tail, fd, oled_stop_signals(), oled_bell_new(),
                     .grows = info.kind == OLED_FILE};
    char problem[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = oled_pcap_pull(read_source, &source, problem);
    bool read = pcap ? read_records(&source, pcap, path, decode_as, error)
                     : source.stopped || oled_fail(error, "%s is not a capture: %s", path, problem);
    finish(&source);
    oled_pcap_end_pull(pcap);
    oled_close(source.bell);
    oled_close(fd);
    return read;
}
