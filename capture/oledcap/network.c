/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --interface: the packets as they are, through libpcap. */
#include "oledcap/modes.h"

#include "oledcap/recorder.h"
#include "platform/platform.h"

#include <pcap/pcap.h>

/* The kernel hands packets over in blocks, at the latest after this long. */
#define BLOCK_MS 50
#define RETRY (500 * OLED_MS)

static char *make_filter(const Config *config)
{
    if (config->tcp_port)
        return g_strdup_printf("tcp port %u", config->tcp_port);
    GString *filter = g_string_new(NULL);
    for (unsigned i = 0; oled_protocols[i]; i++) {
        const uint16_t ports[] = {oled_protocols[i]->tcp_port, oled_protocols[i]->websocket_port};
        for (size_t port = 0; port < G_N_ELEMENTS(ports); port++)
            if (ports[port])
                g_string_append_printf(filter, "%stcp port %u", filter->len ? " or " : "",
                                       ports[port]);
    }
    return g_string_free(filter, FALSE);
}

static bool activate(pcap_t *pcap, const Config *config, GError **error)
{
    int status = pcap_set_promisc(pcap, config->promiscuous);
    if (status == 0)
        status = pcap_set_timeout(pcap, BLOCK_MS);
    if (status == 0)
        status = pcap_activate(pcap);
    if (status == PCAP_ERROR_PERM_DENIED || status == PCAP_ERROR_PROMISC_PERM_DENIED)
        return oled_fail(error,
                         "no permission to record on %s; use sudo, or give oledcap CAP_NET_RAW",
                         config->network);
    if (status == PCAP_ERROR_NO_SUCH_DEVICE)
        return oled_fail(error, "there is no interface %s; \"ip link\" lists them",
                         config->network);

    char problem[PCAP_ERRBUF_SIZE];
    g_autofree char *filter = make_filter(config);
    struct bpf_program code = {0};
    bool ready = status >= 0 && pcap_compile(pcap, &code, filter, 1, PCAP_NETMASK_UNKNOWN) == 0 &&
                 pcap_setfilter(pcap, &code) == 0 && pcap_setnonblock(pcap, 1, problem) == 0;
    pcap_freecode(&code);
    return ready || oled_fail(error, "cannot record on %s: %s", config->network,
                              *pcap_geterr(pcap) ? pcap_geterr(pcap) : pcap_statustostr(status));
}

static pcap_t *open_interface(const Config *config, GError **error)
{
    char problem[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_create(config->network, problem);
    if (!pcap)
        oled_fail(error, "cannot record on %s: %s", config->network, problem);
    else if (!activate(pcap, config, error))
        g_clear_pointer(&pcap, pcap_close);
    return pcap;
}

static void close_interface(pcap_t *pcap)
{
    struct pcap_stat counts;
    if (pcap_stats(pcap, &counts) == 0 && counts.ps_drop)
        oled_say("the kernel dropped %u packets", counts.ps_drop);
    pcap_close(pcap);
}

static void on_packet(u_char *queue, const struct pcap_pkthdr *header, const u_char *data)
{
    QueueItem item = {header->ts.tv_sec * OLED_SECOND + header->ts.tv_usec * OLED_US,
                      header->caplen, header->len, .dir = OLED_UNKNOWN};
    queue_push((Queue *)queue, &item, data, true);
}

/* Returns the handle to go on with: NULL while the interface is gone. */
static pcap_t *turn(const Config *config, pcap_t *pcap, int linktype, Queue *queue)
{
    if (!pcap) {
        oled_use_net_raw(true);
        pcap = open_interface(config, NULL);
        oled_use_net_raw(false);
        if (pcap && pcap_datalink(pcap) != linktype)
            g_clear_pointer(&pcap, pcap_close);
        if (pcap && !config->quiet)
            oled_say("%s is back", config->network);
    } else if (pcap_dispatch(pcap, -1, on_packet, (u_char *)queue) < 0) {
        if (!config->quiet)
            oled_say("lost %s (%s); waiting for it to come back", config->network,
                     pcap_geterr(pcap));
        g_clear_pointer(&pcap, close_interface);
    }
    return pcap;
}

static void give_up_root(const Config *config)
{
    g_autofree char *folder = config->rotates ? g_path_get_dirname(config->output) : NULL;
    if (folder && oled_under_sudo() && !oled_user_can_write(folder))
        oled_say("warning: staying root, since only root may make the ring's files in %s", folder);
    else
        oled_become_user();
}

bool network_run(const Config *config, int signals, GError **error)
{
    pcap_t *pcap = oled_can_record_interfaces(error) ? open_interface(config, error) : NULL;
    if (!pcap)
        return false;
    int linktype = pcap_datalink(pcap);
    Recorder *recorder = recorder_new(config, linktype, error);
    if (!recorder) {
        pcap_close(pcap);
        return false;
    }
    give_up_root(config);
    recorder_start(recorder);
    if (!config->quiet)
        oled_say("recording %s", config->network);

    OledWait fds[RECORDER_POLLFDS + 1];
    recorder_pollfds(recorder, signals, fds);
    do {
        /* While an interface is down, libpcap asks to be called in case it vanishes. */
        bool unsure = true;
        fds[RECORDER_POLLFDS] =
            (OledWait){pcap ? oled_interface_fd(pcap, &unsure) : -1, OLED_READABLE, 0};
        int64_t retry = unsure ? oled_now() + RETRY : OLED_NEVER;
        oled_poll_until(fds, G_N_ELEMENTS(fds), MIN(recorder_deadline(recorder), retry));
        pcap = turn(config, pcap, linktype, recorder_queue(recorder));
    } while (!recorder_should_stop(recorder, fds));

    if (pcap) {
        g_usleep((gulong)3 * BLOCK_MS * 1000);
        if (pcap_dispatch(pcap, -1, on_packet, (u_char *)recorder_queue(recorder)) < 0)
            oled_say("cannot read the last packets of %s: %s", config->network, pcap_geterr(pcap));
        close_interface(pcap);
    }
    return recorder_finish(recorder, signals, error);
}
