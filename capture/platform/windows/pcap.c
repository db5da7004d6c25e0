/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Here libpcap takes handles, and makes streams of its own from them. */
#include "platform/windows/win32.h"

#include <pcap/pcap.h>

static intptr_t take_handle(int fd)
{
    HANDLE copy = INVALID_HANDLE_VALUE;
    DuplicateHandle(GetCurrentProcess(), oled_handle_of(fd), GetCurrentProcess(), &copy, 0, FALSE,
                    DUPLICATE_SAME_ACCESS);
    oled_close(fd);
    return (intptr_t)copy;
}

/* By the time that we have the stream, it has read into a buffer of its own. */
pcap_t *oled_pcap_read(int fd, char *buffer, size_t size, char *problem)
{
    (void)buffer, (void)size;
    return pcap_hopen_offline_with_tstamp_precision(take_handle(fd), PCAP_TSTAMP_PRECISION_NANO,
                                                    problem);
}

/* It would write each record in two parts. */
pcap_dumper_t *oled_pcap_write(pcap_t *kind, int fd, char *buffer, size_t size)
{
    pcap_dumper_t *dumper = pcap_dump_hopen(kind, take_handle(fd));
    if (dumper)
        setvbuf(pcap_dump_file(dumper), buffer, _IOFBF, size);
    return dumper;
}

int oled_pcap_written_fd(pcap_dumper_t *dumper)
{
    return _fileno(pcap_dump_file(dumper));
}

/* The C runtime empties the buffer whether or not the write succeeds. */
void oled_pcap_discard(pcap_dumper_t *dumper)
{
    (void)dumper;
}

static struct {
    OledPull pull;
    void *user;
    HANDLE pipe;
    GThread *thread;
} puller;

static void *run(void *unused)
{
    static char buffer[PIPE_SIZE];
    DWORD done;
    for (gssize len; (len = puller.pull(puller.user, buffer, sizeof buffer)) > 0;)
        if (!WriteFile(puller.pipe, buffer, (DWORD)len, &done, NULL))
            break;
    CloseHandle(puller.pipe);
    return unused;
}

pcap_t *oled_pcap_pull(OledPull pull, void *user, char *problem)
{
    HANDLE reading;
    if (!CreatePipe(&reading, &puller.pipe, NULL, PIPE_SIZE))
        oled_die("cannot make a pipe: error %lu", GetLastError());
    puller.pull = pull;
    puller.user = user;
    puller.thread = g_thread_new("pull", run, NULL);
    return pcap_hopen_offline_with_tstamp_precision((intptr_t)reading, PCAP_TSTAMP_PRECISION_NANO,
                                                    problem);
}

void oled_pcap_end_pull(pcap_t *pcap)
{
    g_clear_pointer(&pcap, pcap_close);
    g_thread_join(puller.thread);
}

bool oled_can_record_interfaces(GError **error)
{
    return oled_fail(
        error,
        "--interface would need Npcap, which this program does not use. Capture in Wireshark, or "
        "with dumpcap -f \"tcp port 4223\". All our programs read those files");
}

int oled_interface_fd(pcap_t *pcap, bool *unsure)
{
    (void)pcap;
    *unsure = true;
    return -1;
}
