/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The four serial modes. Each has a host's side and perhaps a display's; two of them relay what
 * one side reads to the other. */
#include "oledcap/modes.h"

#include "common/pty.h"
#include "common/system.h"
#include "common/writer.h"
#include "oledcap/recorder.h"
#include "oledcap/wire.h"

/* An application that leaves its input unread for this long loses what follows, as it would on a
 * real port. The recording does not. */
#define DEAF_AFTER (100 * OLED_MS)
/* At the end, the most reads spent on bytes that have already come. */
#define LAST_READS 64

typedef struct Side {
    Wire wire;
    OledPty *pty; /* in place of the wire, for the proxy's application */
    bool used;
    struct Side *peer;  /* where its bytes go; NULL when only listening */
    GByteArray *outbox; /* bytes for this side that it has not taken yet */
    int64_t deaf_at;
    OledLine line; /* what the application has set */
} Side;

typedef struct {
    const Config *config;
    Recorder *recorder;
    Side sides[2];
} Line;

enum { SIDE_POLLFDS = WIRE_POLLFDS, LINE_POLLFDS = RECORDER_POLLFDS + 2 * SIDE_POLLFDS };

static size_t side_write(Side *side, const uint8_t *data, size_t len)
{
    return side->pty ? oled_pty_write(side->pty, data, len) : wire_write(&side->wire, data, len);
}

static bool is_deaf(const Side *side)
{
    return side->pty && side->outbox->len && oled_now() >= side->deaf_at;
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

static bool serve_application(Line *line, Side *side)
{
    const uint8_t *data;
    size_t len = oled_pty_read(side->pty, &data);
    Wire *display = &side->peer->wire;
    OledLine wanted = oled_pty_line(side->pty);
    if (line->config->follow_rate &&
        (wanted.baud != side->line.baud || wanted.stop_bits != side->line.stop_bits)) {
        side->line = wanted;
        wire_set_line(display, wanted);
    }
    if (len == 0)
        return oled_pty_is_open(side->pty);
    QueueItem item = {oled_wall_time(), (uint32_t)len, .line = display->settings.line,
                      .dir = OLED_HOST};
    relay(data, len, side->peer);
    queue_push(recorder_queue(line->recorder), &item, data, false);
    return true;
}

static int64_t prepare_side(const Side *side, struct pollfd *fds)
{
    fds[0] = fds[1] = (struct pollfd){-1, 0, 0};
    if (!side->used)
        return OLED_NEVER;
    short events = (short)((may_read(side) ? POLLIN : 0) | (side->outbox->len ? POLLOUT : 0));
    if (!side->pty) {
        wire_pollfds(&side->wire, events, fds);
        return wire_deadline(&side->wire);
    }
    /* With no events asked for, a hang-up would still be reported, over and over. */
    if (events)
        fds[0] = oled_pty_pollfd(side->pty, events);
    return side->outbox->len && !is_deaf(side) ? side->deaf_at : OLED_NEVER;
}

/* Returns whether there may be more to read. */
static bool serve_side(Line *line, Side *side, const struct pollfd *fds)
{
    if (!side->used)
        return false;
    bool more;
    if (side->pty)
        more = (fds[0].revents & ~POLLOUT) && serve_application(line, side);
    else
        more = wire_service(&side->wire, fds, side->peer ? relay : NULL, side->peer);
    bool gone = side->pty ? !oled_pty_is_open(side->pty) : side->wire.fd < 0;
    if (gone)
        g_byte_array_set_size(side->outbox, 0);
    else if (side->outbox->len && (fds[0].revents & POLLOUT))
        empty_outbox(side);
    return more;
}

static bool turn(Line *line, struct pollfd *fds, int64_t deadline)
{
    struct pollfd *host = fds + RECORDER_POLLFDS;
    struct pollfd *display = host + SIDE_POLLFDS;
    int64_t host_deadline = prepare_side(&line->sides[OLED_HOST], host);
    int64_t display_deadline = prepare_side(&line->sides[OLED_DISPLAY], display);
    deadline = MIN(deadline, MIN(host_deadline, display_deadline));
    oled_poll_until(fds, LINE_POLLFDS, deadline);
    /* When both have bytes, the request is the likelier to have come first. */
    bool more = serve_side(line, &line->sides[OLED_HOST], host);
    return serve_side(line, &line->sides[OLED_DISPLAY], display) || more;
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
    display->used = config->display != NULL;
    if (display->used && !wire_open(&display->wire, config, config->display, OLED_DISPLAY, error))
        return false;
    host->used = true;
    return config->mode == MODE_PROXY ||
           wire_open(&host->wire, config, config->host,
                     config->mode == MODE_PORT ? config->direction : OLED_HOST, error);
}

static bool open_line(Line *line, GError **error)
{
    const Config *config = line->config;
    Side *host = &line->sides[OLED_HOST];
    if (!open_sides(line, error))
        return false;
    if (config->mode == MODE_PROXY) {
        host->line = config->port.line;
        host->pty = oled_pty_new(config->host, host->line, config->force, error);
        host->used = host->pty != NULL;
        if (!host->pty)
            return false;
    }
    line->recorder = recorder_start(config, OLED_LINKTYPE_NATIVE, error);
    for (Side *side = line->sides; line->recorder && side < line->sides + 2; side++)
        if (side->used && !side->pty)
            wire_start(&side->wire, recorder_queue(line->recorder));
    return line->recorder != NULL;
}

static void close_line(Line *line)
{
    for (Side *side = line->sides; side < line->sides + 2; side++) {
        if (side->pty)
            oled_pty_free(side->pty);
        else if (side->used)
            wire_close(&side->wire);
        g_byte_array_unref(side->outbox);
    }
}

static void announce(const Config *config)
{
    OledLine line = config->port.line;
    g_autofree char *settings =
        g_strdup_printf("%u %u%c%u", line.baud, line.data_bits, line.parity, line.stop_bits);
    if (config->mode == MODE_PROXY)
        oled_say("recording %s at %s; have the application open %s", config->display, settings,
                 config->host);
    else
        oled_say("recording %s%s%s at %s", config->host, config->display ? " and " : "",
                 config->display ? config->display : "", settings);
}

bool serial_run(const Config *config, int signals, GError **error)
{
    Line line = {config, .sides = {{.outbox = g_byte_array_new()}, {.outbox = g_byte_array_new()}}};
    if (open_line(&line, error)) {
        if (!config->quiet)
            announce(config);
        struct pollfd fds[LINE_POLLFDS];
        recorder_pollfds(line.recorder, signals, fds);
        do
            turn(&line, fds, recorder_deadline(line.recorder));
        while (!recorder_should_stop(line.recorder, fds));
        for (int i = 0; i < LAST_READS && turn(&line, fds, 0); i++)
            continue;
    }
    close_line(&line);
    return line.recorder && recorder_finish(line.recorder, signals, error);
}
