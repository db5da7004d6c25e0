/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/wire.h"

#include "platform/platform.h"

#include <errno.h>
#include <string.h>

#define FIRST_RETRY (50 * OLED_MS)
#define LAST_RETRY (500 * OLED_MS)
/* The wait for a modem line misses a change that comes just before it begins. */
#define SECOND_LOOK (50 * OLED_MS)
/* This many errors within this many bytes is more than noise makes. */
#define SUSPECT_ERRORS 12
#define SUSPECT_BYTES 100

static void record(Wire *wire, OledDir dir, QueueItem item, const uint8_t *data)
{
    item.line = wire->settings.line;
    item.dir = dir;
    if (wire->autobaud)
        autobaud_hear(wire->autobaud, &item, data);
    else
        queue_push(wire->queue, &item, data, wire->settings.listen_only);
}

static void record_port(Wire *wire, OledEvent event)
{
    const char *name = finder_name(wire->finder);
    record(wire, wire->dir, (QueueItem){oled_wall_time(), (uint32_t)strlen(name), .event = event},
           (const uint8_t *)name);
}

static void count_bytes(Wire *wire, size_t len)
{
    wire->recent_bytes += (unsigned)len;
    if (wire->recent_bytes > SUSPECT_BYTES)
        wire->recent_bytes = wire->recent_errors = 0;
}

static bool suspects_rate(Wire *wire)
{
    if (wire->recent_errors < SUSPECT_ERRORS || wire->blamed_rate || wire->autobaud)
        return false;
    wire->blamed_rate = true;
    OledLine line = wire->settings.line;
    if (!wire->config->quiet)
        oled_say("many line errors on %s: %u baud %u%c%u is probably the wrong baud rate or format",
                 finder_name(wire->finder), line.baud, line.data_bits, line.parity, line.stop_bits);
    return true;
}

static void on_input(OledEvent event, uint8_t detail, const uint8_t *data, size_t len, void *user)
{
    Wire *wire = user;
    if (event == OLED_EVENT_DATA) {
        size_t echo = oled_echo_strip(&wire->echo, data, len);
        if (echo == len)
            return;
        data += echo;
        len -= echo;
    }
    if (wire->relay && len)
        wire->relay(data, len, wire->user);
    count_bytes(wire, len);
    /* Too high a rate turns zeros into breaks, so they count, though only an error can say so. */
    wire->recent_errors += event == OLED_EVENT_LINE_ERROR || event == OLED_EVENT_BREAK;
    if (event == OLED_EVENT_LINE_ERROR) {
        if (!detail && wire->settings.line.parity == 'N')
            detail = OLED_ERROR_FRAMING;
        detail |= suspects_rate(wire) ? OLED_ERROR_BAUD : 0;
    }
    record(wire, wire->dir,
           (QueueItem){wire->read_at, (uint32_t)len, .event = event, .detail = detail}, data);
}

static void look(Wire *wire)
{
    wire->read_at = oled_wall_time();
    input_look(&wire->input);
}

static void begin(Wire *wire)
{
    wire->read_at = oled_wall_time();
    wire->opens = oled_port_watch_opens(wire->port);
    input_start(&wire->input, wire->port, on_input, wire);
    if (wire->input.lines >= 0)
        wire->modem = oled_modem_watch_new(wire->port);
    wire->look_at = wire->modem ? oled_now() + SECOND_LOOK : OLED_NEVER;
}

bool wire_open(Wire *wire, const Config *config, const char *path, OledDir dir, GError **error)
{
    *wire = (Wire){.config = config,
                   .dir = dir,
                   .settings = config->port,
                   .finder = finder_new(path),
                   .look_at = OLED_NEVER};
    wire->port = oled_port_open(path, &wire->settings, error);
    return wire->port != NULL;
}

void wire_start(Wire *wire, Queue *queue, WireRelay relay, void *user)
{
    wire->queue = queue;
    wire->relay = relay;
    wire->user = user;
    begin(wire);
}

static void hang_up(Wire *wire)
{
    g_clear_pointer(&wire->modem, oled_modem_watch_free);
    oled_echo_clear(&wire->echo);
    g_clear_pointer(&wire->port, oled_port_close);
}

void wire_close(Wire *wire)
{
    if (wire->port && wire->queue)
        look(wire); /* for errors that were counted after the last byte */
    hang_up(wire);
    finder_free(wire->finder);
    g_free(wire->complaint);
}

static void try_again(Wire *wire)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *path = finder_look(wire->finder, &error);
    wire->port = path ? oled_port_open(path, &wire->settings, &error) : NULL;
    if (wire->port) {
        finder_found(wire->finder, path);
        oled_port_set_flow_control(wire->port, wire->flow_control);
        record_port(wire, OLED_EVENT_PORT_BACK);
        if (!wire->config->quiet)
            oled_say("%s is back, as %s", finder_name(wire->finder), path);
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

static void lose(Wire *wire)
{
    finder_lost(wire->finder);
    hang_up(wire);
    record_port(wire, OLED_EVENT_PORT_LOST);
    if (!wire->config->quiet)
        oled_say("lost %s; waiting for it to come back", finder_name(wire->finder));
    wire->retry_delay = FIRST_RETRY;
    wire->retry_at = oled_now() + wire->retry_delay;
}

void wire_pollfds(const Wire *wire, short events, OledWait *fds)
{
    fds[0] = (OledWait){wire->port ? oled_port_fd(wire->port) : -1, events, 0};
    fds[1] = (OledWait){wire->modem ? oled_modem_watch_fd(wire->modem) : -1, OLED_READABLE, 0};
    fds[2] = (OledWait){wire->port ? wire->opens : -1, OLED_READABLE, 0};
}

int64_t wire_deadline(const Wire *wire)
{
    return wire->port ? wire->look_at : wire->retry_at;
}

/* The system keeps other programs out, unless they run as root or the port is a pty. */
static void report_opener(Wire *wire)
{
    g_autofree char *opener = oled_port_take_opens(wire->port);
    if (opener)
        oled_say("warning: %s has opened %s too. What it sends or reads there is not recorded",
                 opener, finder_name(wire->finder));
}

bool wire_service(Wire *wire, const OledWait *fds)
{
    if (!wire->port) {
        if (oled_now() >= wire->retry_at)
            try_again(wire);
        return false;
    }
    if (fds[2].revents)
        report_opener(wire);
    if (fds[1].revents && wire->modem) {
        oled_modem_watch_clear(wire->modem);
        wire->look_at = oled_now() + SECOND_LOOK;
        look(wire);
    } else if (wire->look_at != OLED_NEVER && oled_now() >= wire->look_at) {
        wire->look_at = OLED_NEVER;
        look(wire);
    }
    if (!(fds[0].revents & (OLED_READABLE | OLED_BROKEN)))
        return false;
    uint8_t data[WIRE_READ_SIZE];
    gssize len = oled_read(oled_port_fd(wire->port), data, sizeof data);
    if (len > 0) {
        wire->read_at = oled_wall_time();
        input_take(&wire->input, data, (size_t)len);
    } else if (len == 0 || (errno != EAGAIN && errno != EINTR) || (fds[0].revents & OLED_BROKEN)) {
        lose(wire);
    }
    return len > 0;
}

size_t wire_write(Wire *wire, const uint8_t *data, size_t len)
{
    if (!wire->port)
        return len;
    gssize done = oled_port_write(wire->port, data, len);
    if (done < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : len; /* reading will find the port lost */
    if (wire->config->strip_echo)
        oled_echo_sent(&wire->echo, data, (size_t)done);
    if ((size_t)done == len)
        oled_port_end_write(wire->port);
    return (size_t)done;
}

bool wire_try_rate(Wire *wire, uint32_t baud)
{
    OledLine line = wire->settings.line;
    if (line.baud == baud)
        return true;
    line.baud = baud;
    if (wire->port && !oled_port_set_line(wire->port, line, NULL))
        return false;
    wire->settings.line = line;
    return true;
}

void wire_set_line(Wire *wire, OledLine line)
{
    g_autoptr(GError) error = NULL;
    if (wire->port && !oled_port_set_line(wire->port, line, &error)) {
        oled_say("cannot follow the application: %s", error->message);
        return;
    }
    wire->settings.line = line;
    wire->blamed_rate = false;
}

void wire_set_flow_control(Wire *wire, bool on)
{
    wire->flow_control = on;
    if (wire->port)
        oled_port_set_flow_control(wire->port, on);
}

static void remember(OledSwitch *state, uint8_t line, uint8_t raise, uint8_t lower)
{
    if ((raise | lower) & line)
        *state = raise & line ? OLED_ON : OLED_OFF;
}

void wire_switch_lines(Wire *wire, uint8_t raise, uint8_t lower)
{
    if (wire->settings.rs485 == OLED_RS485_RTS) { /* then it is ours to switch */
        raise &= ~OLED_RTS;
        lower &= ~OLED_RTS;
    }
    if (wire->port && oled_port_switch_lines(wire->port, raise, lower)) {
        remember(&wire->settings.dtr, OLED_DTR, raise, lower);
        remember(&wire->settings.rts, OLED_RTS, raise, lower);
    }
    uint8_t before = (uint8_t)MAX(wire->input.lines, 0);
    uint8_t lines = (before | raise) & ~lower;
    wire->input.lines = lines;
    if (lines != before)
        record(wire, OLED_HOST,
               (QueueItem){oled_wall_time(), .event = OLED_EVENT_MODEM, .detail = lines}, NULL);
}

void wire_set_break(Wire *wire, bool on)
{
    if (wire->port)
        oled_port_set_break(wire->port, on);
    if (on)
        record(wire, OLED_HOST, (QueueItem){oled_wall_time(), .event = OLED_EVENT_BREAK}, NULL);
}
