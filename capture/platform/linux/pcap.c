/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdio_ext.h>

static pcap_t *read_stream(FILE *file, char *problem)
{
    pcap_t *pcap =
        pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, problem);
    if (!pcap)
        fclose(file);
    return pcap;
}

static FILE *buffered(int fd, const char *mode, char *buffer, size_t size)
{
    FILE *file = fdopen(fd, mode);
    if (!file)
        oled_die("cannot use the capture's file: %s", g_strerror(errno));
    __fsetlocking(file, FSETLOCKING_BYCALLER);
    setvbuf(file, buffer, _IOFBF, size);
    return file;
}

pcap_t *oled_pcap_read(int fd, char *buffer, size_t size, char *problem)
{
    return read_stream(buffered(fd, "rb", buffer, size), problem);
}

pcap_dumper_t *oled_pcap_write(pcap_t *kind, int fd, char *buffer, size_t size)
{
    return pcap_dump_fopen(kind, buffered(fd, "wb", buffer, size));
}

int oled_pcap_written_fd(pcap_dumper_t *dumper)
{
    return fileno(pcap_dump_file(dumper));
}

void oled_pcap_discard(pcap_dumper_t *dumper)
{
    __fpurge(pcap_dump_file(dumper));
}

pcap_t *oled_pcap_pull(OledPull pull, void *user, char *problem)
{
    return read_stream(fopencookie(user, "rb", (cookie_io_functions_t){.read = pull}), problem);
}

void oled_pcap_end_pull(pcap_t *pcap)
{
    g_clear_pointer(&pcap, pcap_close);
}

bool oled_can_record_interfaces(GError **error)
{
    (void)error;
    return true;
}

int oled_interface_fd(pcap_t *pcap, bool *unsure)
{
    *unsure = pcap_get_required_select_timeout(pcap) != NULL;
    return pcap_get_selectable_fd(pcap);
}
