/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/tail.h"

#include "common/cli.h"
#include "common/converter.h"
#include "common/pcap-file.h"
#include "common/ring-names.h"
#include "common/writer.h"
#include "platform/platform.h"

#include <errno.h>
#include <string.h>

#define REFRESH (30 * OLED_MS)    /* at most that often */
#define LOOK (15 * OLED_MS)       /* at a file that has not grown */
#define RING_LOOK (100 * OLED_MS) /* for a ring's next file, and for a key */

typedef struct {
    const OledTail *tail;
    char **names, **decode_as;
    int signals;
    int wakeup; /* sent when there is news for read_source(), which may have a thread of its own */
    bool stopped;
    bool has_keys;
    gint finished; /* tshark has ended */
    int linktype;
    OledConverter *converter;
    uint32_t frames;

    char *path;
    char *next; /* the file after it, once that is known */
    int fd;
    bool grows, shrunk;
    gint file_ended;
    int64_t position, ring_at;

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
        oled_wakeup_send(source->wakeup);
    source->stale = true;
    g_mutex_unlock(&source->lock);
}

static void take_converted(const OledRecord *record, void *user)
{
    Source *source = user;
    if (record) {
        take(source, record, true);
        return;
    }
    g_atomic_int_set(&source->finished, true);
    oled_wakeup_send(source->wakeup);
}

static bool asks_to_quit(const Source *source)
{
    for (int key; source->has_keys && (key = oled_keys_take()) >= 0;)
        if (key == 'q' || key == 'Q')
            return true;
    return false;
}

static void look_for_next_file(Source *source)
{
    source->next = oled_ring_name_after(source->path);
    source->ring_at = oled_now() + RING_LOOK;
    if (source->next && !oled_ring_names_adjoin(source->path, source->next))
        oled_say("warning: the ring has no files between %s and %s, so traffic may be missing",
                 source->path, source->next);
}

/* libpcap reads through this, so all the waiting is done here. */
static gssize read_source(void *user, char *buffer, size_t size)
{
    Source *source = user;
    for (int64_t look_at = 0;; look_at = oled_now() + LOOK) {
        oled_wakeup_clear(source->wakeup);
        if (g_atomic_int_get(&source->finished) || g_atomic_int_get(&source->file_ended))
            return 0;
        int64_t deadline = refresh_if_due(source, false);
        int64_t keys_at = source->has_keys ? oled_now() + RING_LOOK : OLED_NEVER;
        OledWait fds[] = {{source->signals, OLED_READABLE, 0},
                          {source->grows ? -1 : source->fd, OLED_READABLE, 0},
                          {source->wakeup, OLED_READABLE, 0}};
        oled_poll_until(fds, G_N_ELEMENTS(fds), source->grows ? look_at : MIN(deadline, keys_at));
        source->stopped = fds[0].revents || asks_to_quit(source);
        gssize len = !source->stopped && (source->grows || fds[1].revents)
                         ? oled_read(source->fd, buffer, size)
                         : 0;
        OledFileInfo info;
        source->position += MAX(len, 0);
        source->shrunk = source->grows && !len && oled_look_at_open(source->fd, &info) &&
                         info.size < source->position;
        if (len || source->stopped || source->shrunk || fds[1].revents ||
            (source->grows && source->next))
            return len;
        /* A ring's file is whole once the next is there, so one more read takes the rest. */
        if (source->grows && oled_now() >= source->ring_at)
            look_for_next_file(source);
    }
}

static bool take_native(Source *source, const struct pcap_pkthdr *header, const uint8_t *data,
                        uint32_t frame, GError **error)
{
    OledPacket packet;
    const char *problem = oled_packet_parse(&packet, data, header->caplen, header->len);
    if (problem)
        return oled_fail(error, "%s: frame %u is unreadable: %s", source->path, frame, problem);
    packet.record.frame = frame;
    packet.record.time = oled_pcap_time(header);
    do
        take(source, &packet.record, false);
    while (oled_packet_take_loss(&packet));
    return true;
}

static bool read_records(Source *source, pcap_t *pcap, GError **error)
{
    /* Not before the first bytes: until then, ssh may be asking for a password. */
    if (source->linktype < 0)
        source->has_keys = oled_keys_start();
    if (source->linktype < 0 && pcap_datalink(pcap) != OLED_LINKTYPE_NATIVE)
        source->converter =
            oled_converter_new(pcap, source->names[0], source->decode_as, take_converted, source);
    else if (source->linktype >= 0 && source->linktype != pcap_datalink(pcap))
        return oled_fail(error, "%s has another link type than the file before it", source->path);
    source->linktype = pcap_datalink(pcap);
    struct pcap_pkthdr *header;
    const uint8_t *data;
    int result;
    while ((result = pcap_next_ex(pcap, &header, &data)) == 1) {
        if (source->converter && !oled_converter_put(source->converter, header, data))
            break;
        if (!source->converter && !take_native(source, header, data, ++source->frames, error))
            return false;
    }
    if (source->shrunk)
        return oled_fail(error, "%s has become shorter, so something is overwriting it",
                         source->path);
    if (result == PCAP_ERROR && !source->stopped)
        oled_say("warning: %s ends in a damaged record: %s", source->path, pcap_geterr(pcap));
    return true;
}

static bool read_file(Source *source, GError **error)
{
    const char *path = source->path;
    source->fd =
        strcmp(path, "-") == 0 ? oled_duplicate(OLED_STDIN) : oled_open(path, OLED_TO_READ);
    OledFileInfo info;
    bool gone = source->fd < 0 && errno == ENOENT && source->linktype >= 0;
    if (gone && (source->next || (source->next = oled_ring_name_after(path)))) {
        oled_say("warning: %s was deleted before it could be read", path);
        return true;
    }
    if (source->fd < 0 || !oled_look_at_open(source->fd, &info))
        return oled_fail(error, "cannot read %s: %s", path, g_strerror(errno));
    if (info.kind == OLED_FOLDER || info.kind == OLED_DEVICE)
        return oled_fail(
            error,
            "%s is not a file or a pipe; for a port, use oledcap ... -w - | oledrender --follow -",
            path);
    source->grows = info.kind == OLED_FILE;
    source->position = source->ring_at = 0;
    g_atomic_int_set(&source->file_ended, false);
    char problem[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = oled_pcap_pull(read_source, source, problem);
    bool read = pcap
                    ? read_records(source, pcap, error)
                    : source->stopped || oled_fail(error, "%s is not a capture: %s", path, problem);
    g_atomic_int_set(&source->file_ended, true);
    oled_wakeup_send(source->wakeup);
    oled_pcap_end_pull(pcap);
    oled_close(source->fd);
    return read;
}

bool oled_tail(char **names, char **decode_as, const OledTail *tail, GError **error)
{
    Source source = {tail,
                     names,
                     decode_as,
                     .signals = oled_stop_signals(),
                     .wakeup = oled_wakeup_new(),
                     .next = g_strdup(*names),
                     .linktype = -1};
    bool read = true;
    while (read && source.next && !source.stopped && !g_atomic_int_get(&source.finished)) {
        g_free(source.path);
        source.path = source.next;
        names += *names != NULL;
        source.next = g_strdup(*names);
        read = read_file(&source, error);
    }
    g_autoptr(GError) failure = NULL;
    /* Ctrl-C reaches tshark too. */
    if (source.converter && !oled_converter_finish(source.converter, &failure) && read &&
        !source.stopped && !oled_take_signal(source.signals))
        read = oled_fail(error, "%s", failure->message);
    refresh_if_due(&source, true);
    oled_close(source.wakeup);
    g_free(source.path);
    g_free(source.next);
    return read;
}
