/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/wire.h"

#include "common/port-info.h"
#include "common/system.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define FIRST_RETRY (50 * OLED_MS)
#define LAST_RETRY (500 * OLED_MS)
/* This many errors within this many bytes is more than noise makes. */
#define SUSPECT_ERRORS 12
#define SUSPECT_BYTES 100

static void record(Wire *wire, QueueItem item, const uint8_t *data)
{
    item.line = wire->settings.line;
    item.dir = wire->dir;
    queue_push(wire->queue, &item, data, wire->settings.listen_only);
}

static void record_text(Wire *wire, OledEvent event, const char *text)
{
    record(wire, (QueueItem){oled_wall_time(), (uint32_t)strlen(text), .event = event},
           (const uint8_t *)text);
}

static void look_at_modem_lines(Wire *wire)
{
    uint8_t lines;
    if (!oled_port_modem_lines(wire->fd, &lines) || lines == wire->lines)
        return;
    wire->lines = lines;
    record(wire, (QueueItem){oled_wall_time(), .event = OLED_EVENT_MODEM, .detail = lines}, NULL);
}

static void begin(Wire *wire)
{
    wire->marked = oled_port_has_errors(wire->fd);
    wire->marks = MARK_NONE;
    wire->counts_errors = oled_port_errors(wire->fd, &wire->errors);
    wire->lines = -1;
    look_at_modem_lines(wire);
    if (wire->lines >= 0)
        wire->modem = modem_watch_new(wire->fd);
}

bool wire_open(Wire *wire, const Config *config, const char *path, OledDir dir, GError **error)
{
    *wire = (Wire){.config = config,
                   .path = oled_port_stable_path(path),
                   .dir = dir,
                   .settings = config->port};
    wire->fd = oled_port_open(path, &wire->settings, error);
    return wire->fd >= 0;
}

void wire_start(Wire *wire, Queue *queue)
{
    wire->queue = queue;
    begin(wire);
}

static void hang_up(Wire *wire)
{
    g_clear_pointer(&wire->modem, modem_watch_free);
    oled_echo_clear(&wire->echo);
    if (wire->fd >= 0)
        oled_port_close(wire->fd);
    wire->fd = -1;
}

void wire_close(Wire *wire)
{
    hang_up(wire);
    g_free(wire->path);
    g_free(wire->complaint);
}

static void lose(Wire *wire)
{
    hang_up(wire);
    record_text(wire, OLED_EVENT_PORT_LOST, wire->path);
    if (!wire->config->quiet)
        oled_say("lost %s; waiting for it to come back", wire->path);
    wire->retry_delay = FIRST_RETRY;
    wire->retry_at = oled_now() + wire->retry_delay;
}

static void try_again(Wire *wire)
{
    g_autoptr(GError) error = NULL;
    bool present = g_file_test(wire->path, G_FILE_TEST_EXISTS);
    wire->fd = present ? oled_port_open(wire->path, &wire->settings, &error) : -1;
    if (wire->fd >= 0) {
        record_text(wire, OLED_EVENT_PORT_BACK, wire->path);
        if (!wire->config->quiet)
            oled_say("%s is back", wire->path);
        g_clear_pointer(&wire->complaint, g_free);
        begin(wire);
        return;
    }
    if (error && g_strcmp0(error->message, wire->complaint) != 0) {
        g_free(wire->complaint);
        wire->complaint = g_strdup(error->message);
        if (!wire->config->quiet)
            oled_say("still waiting: %s", error->message);
    }
    wire->retry_delay = MIN(2 * wire->retry_delay, LAST_RETRY);
    wire->retry_at = oled_now() + wire->retry_delay;
}

void wire_pollfds(const Wire *wire, short events, struct pollfd *fds)
{
    fds[0] = (struct pollfd){wire->fd, events, 0};
    fds[1] = (struct pollfd){wire->modem ? modem_watch_fd(wire->modem) : -1, POLLIN, 0};
}

int64_t wire_deadline(const Wire *wire)
{
    return wire->fd < 0 ? wire->retry_at : OLED_NEVER;
}

static void count_bytes(Wire *wire, size_t len)
{
    wire->recent_bytes += (unsigned)len;
    if (wire->recent_bytes > SUSPECT_BYTES)
        wire->recent_bytes = wire->recent_errors = 0;
}

static bool suspects_rate(Wire *wire)
{
    count_bytes(wire, 1);
    if (++wire->recent_errors < SUSPECT_ERRORS || wire->blamed_rate)
        return false;
    wire->blamed_rate = true;
    OledLine line = wire->settings.line;
    if (!wire->config->quiet)
        oled_say("many line errors on %s: %u baud %u%c%u is probably the wrong baud rate or format",
                 wire->path, line.baud, line.data_bits, line.parity, line.stop_bits);
    return true;
}

static bool take_one(unsigned *recorded, unsigned counted)
{
    bool one = *recorded != counted;
    *recorded += one;
    return one;
}

/* The mark does not say which error it was. The driver's counts do, if it keeps them. */
static QueueItem classify(Wire *wire, uint8_t byte, const OledPortErrors *now)
{
    QueueItem item = {.len = 1, .event = OLED_EVENT_LINE_ERROR};
    if (byte == 0 && (!wire->counts_errors || take_one(&wire->errors.breaks, now->breaks)))
        item = (QueueItem){.event = OLED_EVENT_BREAK};
    else if (wire->settings.line.parity == 'N' || take_one(&wire->errors.framing, now->framing))
        item.detail = OLED_ERROR_FRAMING;
    else if (take_one(&wire->errors.parity, now->parity))
        item.detail = OLED_ERROR_PARITY;
    /* Too high a rate turns zeros into breaks, so they count, though only an error can say so. */
    if (item.event == OLED_EVENT_BREAK)
        wire->recent_errors++;
    else if (suspects_rate(wire))
        item.detail |= OLED_ERROR_BAUD;
    return item;
}

static void take_bytes(Wire *wire, int64_t time, const uint8_t *data, size_t len, WireRelay relay,
                       void *user)
{
    size_t echo = oled_echo_strip(&wire->echo, data, len);
    if (echo == len)
        return;
    if (relay)
        relay(data + echo, len - echo, user);
    record(wire, (QueueItem){time, .len = (uint32_t)(len - echo)}, data + echo);
    count_bytes(wire, len);
}

static void take_input(Wire *wire, uint8_t *data, size_t len, WireRelay relay, void *user)
{
    int64_t time = oled_wall_time();
    OledPortErrors now = wire->errors;
    if (wire->counts_errors)
        oled_port_errors(wire->fd, &now);
    for (size_t at = 0; at < len;) {
        MarkRun run = wire->marked ? marks_decode(&wire->marks, data + at, len - at)
                                   : (MarkRun){len, len, -1};
        take_bytes(wire, time, data + at, run.len, relay, user);
        at += run.used;
        if (run.damaged < 0)
            continue;
        uint8_t byte = (uint8_t)run.damaged;
        QueueItem item = classify(wire, byte, &now);
        item.time = time;
        if (relay && item.len)
            relay(&byte, 1, user);
        record(wire, item, &byte);
    }
    /* The counts say how often the port overran, not by how many bytes. */
    if (now.overruns != wire->errors.overruns) {
        wire->errors.overruns = now.overruns;
        record(wire, (QueueItem){time, .event = OLED_EVENT_OVERRUN, .detail = OLED_LOST_IN_PORT},
               NULL);
    }
}

bool wire_service(Wire *wire, const struct pollfd *fds, WireRelay relay, void *user)
{
    if (wire->fd < 0) {
        if (oled_now() >= wire->retry_at)
            try_again(wire);
        return false;
    }
    if (fds[1].revents && wire->modem) {
        modem_watch_clear(wire->modem);
        look_at_modem_lines(wire);
    }
    if (!(fds[0].revents & (POLLIN | POLLHUP | POLLERR)))
        return false;
    uint8_t data[WIRE_READ_SIZE];
    ssize_t len = read(wire->fd, data, sizeof data);
    if (len > 0)
        take_input(wire, data, (size_t)len, relay, user);
    else if (len == 0 || (errno != EAGAIN && errno != EINTR) ||
             (fds[0].revents & (POLLHUP | POLLERR)))
        lose(wire);
    return len > 0;
}

size_t wire_write(Wire *wire, const uint8_t *data, size_t len)
{
    if (wire->fd < 0)
        return len;
    ssize_t done = oled_port_write(wire->fd, &wire->settings, data, len);
    if (done < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : len; /* reading will find the port lost */
    if (wire->config->strip_echo)
        oled_echo_sent(&wire->echo, data, (size_t)done);
    if ((size_t)done == len)
        oled_port_end_write(wire->fd, &wire->settings);
    return (size_t)done;
}

void wire_set_line(Wire *wire, OledLine line)
{
    g_autoptr(GError) error = NULL;
    if (wire->fd >= 0) {
        oled_port_drain(wire->fd);
        if (!oled_port_set_line(wire->fd, wire->path, line, &error)) {
            oled_say("cannot follow the application: %s", error->message);
            oled_port_set_line(wire->fd, wire->path, wire->settings.line, NULL);
            return;
        }
    }
    wire->settings.line = line;
    wire->blamed_rate = false;
}
