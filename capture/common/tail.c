/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/tail.h"

#include "common/cli.h"
#include "common/pcap-file.h"
#include "common/system.h"
#include "common/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REFRESH (30 * OLED_MS) /* at most that often */
#define LOOK (15 * OLED_MS)    /* at a file that has not grown */

typedef struct {
    const OledTail *tail;
    int fd, signals;
    bool grows;
    bool stale, stopped, shrunk;
    int64_t refresh_at;
    off_t position;
} Source;

static void refresh_if_due(Source *source)
{
    if (!source->stale || oled_now() < source->refresh_at)
        return;
    source->stale = false;
    source->tail->refresh(source->tail->user);
    source->refresh_at = oled_now() + REFRESH;
}

/* libpcap reads through this, so all the waiting is done here. */
static ssize_t read_source(void *user, char *buffer, size_t size)
{
    Source *source = user;
    for (int64_t look_at = 0;; look_at = oled_now() + LOOK) {
        refresh_if_due(source);
        struct pollfd fds[] = {{source->signals, POLLIN, 0},
                               {source->grows ? -1 : source->fd, POLLIN, 0}};
        int64_t deadline = source->stale ? source->refresh_at : OLED_NEVER;
        oled_poll_until(fds, 2, source->grows ? look_at : deadline);
        source->stopped = fds[0].revents != 0;
        ssize_t len = !source->stopped && (source->grows || fds[1].revents)
                          ? read(source->fd, buffer, size)
                          : 0;
        struct stat status;
        source->position += MAX(len, 0);
        source->shrunk = source->grows && !len && fstat(source->fd, &status) == 0 &&
                         status.st_size < source->position;
        if (len || source->stopped || source->shrunk || fds[1].revents)
            return len;
    }
}

static bool read_records(Source *source, pcap_t *pcap, const char *path, GError **error)
{
    struct pcap_pkthdr *header;
    const uint8_t *data;
    int result;
    for (uint32_t frame = 1; (result = pcap_next_ex(pcap, &header, &data)) == 1; frame++) {
        OledRecord record;
        size_t tags = pcap_datalink(pcap) == OLED_LINKTYPE_NATIVE
                          ? oled_record_parse_tags(data, header->caplen, &record.frame)
                          : 0;
        if (!tags)
            return oled_fail(error,
                             "%s is not in the native format, which alone can be followed; "
                             "oledcap writes that from a serial port",
                             path);
        const char *problem = oled_record_parse(data + tags, header->caplen - tags, &record);
        if (problem)
            return oled_fail(error, "%s: record %u is unreadable: %s", path, frame, problem);
        record.frame = frame;
        record.time = oled_pcap_time(header);
        source->tail->take(&record, source->tail->user);
        source->stale = true;
    }
    source->refresh_at = 0;
    refresh_if_due(source);
    if (source->shrunk)
        return oled_fail(error, "%s has become shorter, so it is being written anew", path);
    if (result == PCAP_ERROR && !source->stopped)
        oled_say("warning: %s ends in a damaged record: %s", path, pcap_geterr(pcap));
    return true;
}

bool oled_tail(const char *path, const OledTail *tail, GError **error)
{
    int fd =
        strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0)
        return oled_fail(error, "cannot read %s: %s", path, g_strerror(errno));
    if (S_ISDIR(status.st_mode) || S_ISCHR(status.st_mode))
        return oled_fail(
            error,
            "%s is no file or pipe; for a port, use oledcap ... -w - | oledrender --follow -",
            path);
    Source source = {tail, fd, oled_stop_signals(), .grows = S_ISREG(status.st_mode)};
    char problem[PCAP_ERRBUF_SIZE];
    FILE *file = fopencookie(&source, "rb", (cookie_io_functions_t){.read = read_source});
    pcap_t *pcap =
        pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, problem);
    bool read = pcap ? read_records(&source, pcap, path, error)
                     : source.stopped || oled_fail(error, "%s is not a capture: %s", path, problem);
    if (pcap)
        pcap_close(pcap);
    else
        fclose(file);
    close(fd);
    return read;
}
