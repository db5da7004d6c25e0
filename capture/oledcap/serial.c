/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The four serial modes. Each has a host's side and perhaps a display's; two of them relay what
 * one side reads to the other. */
#include "oledcap/modes.h"

#include "common/writer.h"
#include "oledcap/proxy.h"
#include "oledcap/rates.h"
#include "oledcap/recorder.h"
#include "platform/platform.h"

/* An application that leaves its input unread for this long loses what follows, as it would on a
 * real port. The recording does not. */
#define DEAF_AFTER (100 * OLED_MS)
/* At the end, the most reads spent on bytes that have already come. */
#define LAST_READS 64
#define CLOSING_WAIT (30 * OLED_SECOND)
#define DRIVER_BUFFER 4096 /* room in it is reported only when most has gone out */

typedef struct Side {
    Listener listener;
    Proxy *proxy; /* in place of the listener, for the application */
    bool used;
    struct Side *peer;  /* where its bytes go; NULL when only listening */
    GByteArray *outbox; /* bytes for this side that it has not taken yet */
    int64_t deaf_at;
} Side;

typedef struct {
    const Config *config;
    Recorder *recorder;
    Side sides[2];
    Rates *rates;       /* NULL if none are followed */
    Autobaud *autobaud; /* NULL if the rate is given */
    uint32_t baud;      /* to go over to, once the command is out */
} Line;

G_STATIC_ASSERT(LISTENER_POLLFDS <= PROXY_POLLFDS);
enum { SIDE_POLLFDS = PROXY_POLLFDS, LINE_POLLFDS = RECORDER_POLLFDS + 2 * SIDE_POLLFDS };

static size_t side_write(Side *side, const uint8_t *data, size_t len)
{
    return side->proxy ? oled_pty_write(proxy_pty(side->proxy), data, len)
                       : listener_write(&side->listener, data, len);
}

static bool is_deaf(const Side *side)
{
    return side->proxy && side->outbox->len && oled_now() >= side->deaf_at;
}

static void relay(const uint8_t *data, size_t len, void *user)
{
    Side *to = user;
    if (is_deaf(to))
        return;
    size_t done = 0;
    if (to->outbox->len == 0) {
        done = side_write(to, data, len);
        if (done < len)
            to->deaf_at = oled_now() + DEAF_AFTER;
    }
    if (done < len)
        g_byte_array_append(to->outbox, data + done, (unsigned)(len - done));
}

static void hear_host(const uint8_t *data, size_t len, void *user)
{
    Line *line = user;
    Side *host = &line->sides[OLED_HOST];
    if (host->peer)
        relay(data, len, host->peer);
    uint32_t baud = rates_hear(line->rates, host->listener.dir, data, len);
    line->baud = baud ? baud : line->baud;
}

/* A restart brings the first rate back, and shows only by the errors. */
static void follow_rate(Line *line)
{
    const Listener *host = &line->sides[OLED_HOST].listener;
    OledLine settings = line->config->port.line;
    bool restarted = host->blamed_rate && host->settings.line.baud != settings.baud;
    if ((!line->baud && !restarted) || line->sides[OLED_DISPLAY].outbox->len)
        return;
    settings.baud = line->baud ? line->baud : settings.baud;
    line->baud = 0;
    for (Side *side = line->sides; side < line->sides + 2; side++)
        if (side->used)
            listener_set_line(&side->listener, settings);
    if (!line->config->quiet)
        oled_say("following the host to %u baud", settings.baud);
}

/* The ports can at least run at the rate that they were opened with. */
static void try_rates(Line *line)
{
    for (Side *side = line->sides; side < line->sides + 2;) {
        if (!side->used || listener_try_rate(&side->listener, autobaud_rate(line->autobaud))) {
            side++;
        } else {
            autobaud_skip(line->autobaud);
            side = line->sides;
        }
    }
}

static void empty_outbox(Side *side)
{
    size_t done = side_write(side, side->outbox->data, side->outbox->len);
    g_byte_array_remove_range(side->outbox, 0, (unsigned)done);
    if (done)
        side->deaf_at = oled_now() + DEAF_AFTER;
}

/* A side is not read while its peer is still busy with the last bytes. */
static bool may_read(const Side *side)
{
    return !side->peer || side->peer->outbox->len == 0 || is_deaf(side->peer);
}

static int64_t prepare_side(const Side *side, OledWait *fds)
{
    for (int i = 0; i < SIDE_POLLFDS; i++)
        fds[i] = (OledWait){-1, 0, 0};
    if (!side->used)
        return OLED_NEVER;
    short events =
        (short)((may_read(side) ? OLED_READABLE : 0) | (side->outbox->len ? OLED_WRITABLE : 0));
    if (!side->proxy) {
        listener_pollfds(&side->listener, events, fds);
        return listener_deadline(&side->listener);
    }
    int64_t deadline = proxy_pollfds(side->proxy, events, fds);
    return side->outbox->len && !is_deaf(side) ? MIN(side->deaf_at, deadline) : deadline;
}

/* Returns whether there may be more to read. */
static bool serve_side(Side *side, const OledWait *fds)
{
    if (!side->used)
        return false;
    bool more =
        side->proxy ? proxy_service(side->proxy, fds) : listener_service(&side->listener, fds);
    if (side->proxy ? !oled_pty_is_open(proxy_pty(side->proxy)) : !side->listener.port)
        g_byte_array_set_size(side->outbox, 0);
    else if (side->outbox->len && (fds[side->proxy ? 1 : 0].revents & OLED_WRITABLE))
        empty_outbox(side);
    return more;
}

static void advance_proxy(Side *host)
{
    while (host->proxy && host->peer->outbox->len == 0 && proxy_step(host->proxy))
        continue;
}

static bool turn(Line *line, OledWait *fds, int64_t deadline)
{
    OledWait *host = fds + RECORDER_POLLFDS;
    OledWait *display = host + SIDE_POLLFDS;
    int64_t host_deadline = prepare_side(&line->sides[OLED_HOST], host);
    int64_t display_deadline = prepare_side(&line->sides[OLED_DISPLAY], display);
    deadline = MIN(deadline, MIN(host_deadline, display_deadline));
    oled_poll_until(fds, LINE_POLLFDS, deadline);
    /* When both have bytes, the request is the likelier to have come first. */
    bool more = serve_side(&line->sides[OLED_HOST], host);
    advance_proxy(&line->sides[OLED_HOST]);
    more |= serve_side(&line->sides[OLED_DISPLAY], display);
    advance_proxy(&line->sides[OLED_HOST]);
    if (line->rates)
        follow_rate(line);
    if (line->autobaud)
        try_rates(line);
    return more;
}

static bool open_sides(Line *line, GError **error)
{
    const Config *config = line->config;
    Side *host = &line->sides[OLED_HOST];
    Side *display = &line->sides[OLED_DISPLAY];
    if (!config->port.listen_only) {
        host->peer = display;
        display->peer = host;
    }
    if (config->command && !oled_port_is_unlocked(config->display, error))
        return false;
    display->used = config->display != NULL;
    if (display->used &&
        !listener_open(&display->listener, config, config->display, OLED_DISPLAY, error))
        return false;
    if (config->mode == MODE_PROXY) {
        host->proxy = proxy_new(config, error);
        host->used = host->proxy != NULL;
        return host->used;
    }
    host->used = true;
    return listener_open(&host->listener, config, config->host,
                         config->mode == MODE_PORT ? config->direction : OLED_HOST, error);
}

static void announce(const Config *config)
{
    OledLine line = config->port.line;
    g_autofree char *settings =
        config->auto_baud
            ? g_strdup("an unknown rate")
            : g_strdup_printf("%u %u%c%u", line.baud, line.data_bits, line.parity, line.stop_bits);
    if (config->command)
        oled_say("recording %s for %s", config->display, config->command[0]);
    else if (config->mode == MODE_PROXY)
        oled_say("recording %s at %s; have the application open %s", config->display, settings,
                 config->host);
    else
        oled_say("recording %s%s%s at %s", config->host, config->display ? " and " : "",
                 config->display ? config->display : "", settings);
}

static bool open_line(Line *line, GError **error)
{
    Side *host = &line->sides[OLED_HOST];
    Side *display = &line->sides[OLED_DISPLAY];
    /* Wireshark waits for its pipe to be opened, and --settle can take long. Otherwise the ports
     * come first, so that a wrong one leaves no file. */
    bool output_first = line->config->for_wireshark;
    if (!output_first && !open_sides(line, error))
        return false;
    line->recorder = recorder_new(line->config, OLED_LINKTYPE_NATIVE, error);
    if (!line->recorder)
        return false;
    recorder_start(line->recorder);
    if (output_first && !open_sides(line, error))
        return false;
    Queue *queue = recorder_queue(line->recorder);
    if (line->config->auto_baud)
        line->autobaud = autobaud_new(line->config, queue);
    else if (!host->proxy)
        line->rates = rates_new(line->config->protocol, line->config->settings);
    for (Side *side = line->sides; side < line->sides + 2; side++) {
        side->listener.autobaud = line->autobaud;
        if (side == host && line->rates)
            listener_start(&side->listener, queue, hear_host, line);
        else if (side->used && !side->proxy)
            listener_start(&side->listener, queue, side->peer ? relay : NULL, side->peer);
    }
    if (!line->config->quiet)
        announce(line->config);
    return !host->proxy || proxy_start(host->proxy, &display->listener, relay, display, error);
}

/* Returns the command's exit status. */
static int close_line(Line *line, int signals)
{
    int status = OLED_EXIT_OK;
    for (Side *side = line->sides; side < line->sides + 2; side++) {
        if (side->proxy)
            status = proxy_finish(side->proxy, signals);
        else if (side->used)
            listener_close(&side->listener);
        g_byte_array_unref(side->outbox);
    }
    g_clear_pointer(&line->rates, rates_free);
    g_clear_pointer(&line->autobaud, autobaud_free);
    return status;
}

/* A full disk or a stop condition ends the recording, but must not take the display from an
 * application that is still running. */
static void serve_command(Line *line, OledWait *fds, int signals)
{
    Proxy *proxy = line->sides[OLED_HOST].proxy;
    OledCommand *command = proxy_command(proxy);
    int64_t deadline = recorder_deadline(line->recorder);
    for (bool recording = true; !oled_command_ended(command);) {
        turn(line, fds, deadline);
        if (fds[0].revents)
            oled_command_pass_signals(command, signals);
        fds[0].revents = 0;
        if (!recording || !recorder_should_stop(line->recorder, fds))
            continue;
        recording = false;
        deadline = OLED_NEVER;
        fds[1].fd = fds[2].fd = -1;
        queue_close(recorder_queue(line->recorder));
        oled_say("the recording has ended; %s can still use its port", line->config->command[0]);
    }
}

/* Closing a real port waits for the last bytes too, and as long. */
static void send_the_rest(Line *line, OledWait *fds)
{
    const Side *display = &line->sides[OLED_DISPLAY];
    fds[1].fd = fds[2].fd = -1;
    int64_t give_up = 0;
    unsigned left = UINT_MAX;
    for (int reads = 0; reads < LAST_READS && !fds[0].revents;) {
        bool waiting = proxy_is_busy(line->sides[OLED_HOST].proxy) || display->outbox->len;
        if (!waiting || display->outbox->len != left)
            give_up = oled_now() + CLOSING_WAIT +
                      oled_line_time(display->listener.settings.line, DRIVER_BUFFER);
        left = display->outbox->len;
        if (oled_now() >= give_up) {
            oled_say("warning: %s has stopped taking bytes; the last were not sent",
                     line->config->display);
            return;
        }
        if (!turn(line, fds, waiting ? give_up : 0) && !waiting)
            return;
        reads += !waiting;
    }
}

static void serve(Line *line, int signals)
{
    OledWait fds[LINE_POLLFDS];
    recorder_pollfds(line->recorder, signals, fds);
    if (line->config->command) {
        serve_command(line, fds, signals);
        send_the_rest(line, fds);
        return;
    }
    do
        turn(line, fds, recorder_deadline(line->recorder));
    while (!recorder_should_stop(line->recorder, fds));
    for (int i = 0; i < LAST_READS && turn(line, fds, 0); i++)
        continue;
}

int serial_run(const Config *config, int signals, GError **error)
{
    Line line = {config, .sides = {{.outbox = g_byte_array_new()}, {.outbox = g_byte_array_new()}}};
    if (open_line(&line, error))
        serve(&line, signals);
    int status = close_line(&line, signals);
    if (line.recorder)
        recorder_finish(line.recorder, signals, *error ? NULL : error);
    return status;
}
