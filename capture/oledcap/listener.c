/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/listener.h"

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

static void record(Listener *listener, OledDir dir, QueueItem item, const uint8_t *data)
{
    item.line = listener->settings.line;
    item.dir = dir;
    if (listener->autobaud)
        autobaud_hear(listener->autobaud, &item, data);
    else
        queue_push(listener->queue, &item, data, listener->settings.listen_only);
}

static void record_port(Listener *listener, OledEvent event)
{
    const char *name = finder_name(listener->finder);
    record(listener, listener->dir,
           (QueueItem){oled_wall_time(), (uint32_t)strlen(name), .event = event},
           (const uint8_t *)name);
}

static void count_bytes(Listener *listener, size_t len)
{
    listener->recent_bytes += (unsigned)len;
    if (listener->recent_bytes > SUSPECT_BYTES)
        listener->recent_bytes = listener->recent_errors = 0;
}

static bool suspects_rate(Listener *listener)
{
    if (listener->recent_errors < SUSPECT_ERRORS || listener->blamed_rate || listener->autobaud)
        return false;
    listener->blamed_rate = true;
    OledLine line = listener->settings.line;
    if (!listener->config->quiet)
        oled_say("many line errors on %s: %u baud %u%c%u is probably the wrong baud rate or format",
                 finder_name(listener->finder), line.baud, line.data_bits, line.parity,
                 line.stop_bits);
    return true;
}

static void on_input(OledEvent event, uint8_t detail, const uint8_t *data, size_t len, void *user)
{
    Listener *listener = user;
    if (event == OLED_EVENT_DATA) {
        size_t echo = oled_echo_strip(&listener->echo, data, len);
        if (echo == len)
            return;
        data += echo;
        len -= echo;
    }
    if (listener->relay && len)
        listener->relay(data, len, listener->user);
    count_bytes(listener, len);
    /* Too high a rate turns zeros into breaks, so they count, though only an error can say so. */
    listener->recent_errors += event == OLED_EVENT_LINE_ERROR || event == OLED_EVENT_BREAK;
    if (event == OLED_EVENT_LINE_ERROR) {
        if (!detail && listener->settings.line.parity == 'N')
            detail = OLED_ERROR_FRAMING;
        detail |= suspects_rate(listener) ? OLED_ERROR_BAUD : 0;
    }
    record(listener, listener->dir,
           (QueueItem){listener->read_at, (uint32_t)len, .event = event, .detail = detail}, data);
}

static void look(Listener *listener)
{
    listener->read_at = oled_wall_time();
    input_look(&listener->input);
}

static void begin(Listener *listener)
{
    listener->read_at = oled_wall_time();
    listener->opens = oled_port_watch_opens(listener->port);
    input_start(&listener->input, listener->port, on_input, listener);
    if (listener->input.lines >= 0)
        listener->modem = oled_modem_watch_new(listener->port);
    listener->look_at = listener->modem ? oled_now() + SECOND_LOOK : OLED_NEVER;
}

bool listener_open(Listener *listener, const Config *config, const char *path, OledDir dir,
                   GError **error)
{
    *listener = (Listener){.config = config,
                           .dir = dir,
                           .settings = config->port,
                           .finder = finder_new(path),
                           .look_at = OLED_NEVER};
    listener->port = oled_port_open(path, &listener->settings, error);
    return listener->port != NULL;
}

void listener_start(Listener *listener, Queue *queue, ListenerRelay relay, void *user)
{
    listener->queue = queue;
    listener->relay = relay;
    listener->user = user;
    begin(listener);
}

static void hang_up(Listener *listener)
{
    g_clear_pointer(&listener->modem, oled_modem_watch_free);
    oled_echo_clear(&listener->echo);
    g_clear_pointer(&listener->port, oled_port_close);
}

void listener_close(Listener *listener)
{
    if (listener->port && listener->queue)
        look(listener); /* for errors that were counted after the last byte */
    hang_up(listener);
    finder_free(listener->finder);
    g_free(listener->complaint);
}

static void try_again(Listener *listener)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *path = finder_look(listener->finder, &error);
    listener->port = path ? oled_port_open(path, &listener->settings, &error) : NULL;
    if (listener->port) {
        finder_found(listener->finder, path);
        oled_port_set_flow_control(listener->port, listener->flow_control);
        record_port(listener, OLED_EVENT_PORT_BACK);
        if (!listener->config->quiet)
            oled_say("%s is back, as %s", finder_name(listener->finder), path);
        g_clear_pointer(&listener->complaint, g_free);
        begin(listener);
        return;
    }
    if (error && g_strcmp0(error->message, listener->complaint) != 0) {
        g_free(listener->complaint);
        listener->complaint = g_strdup(error->message);
        if (!listener->config->quiet)
            oled_say("still waiting: %s", error->message);
    }
    listener->retry_delay = MIN(2 * listener->retry_delay, LAST_RETRY);
    listener->retry_at = oled_now() + listener->retry_delay;
}

static void lose(Listener *listener)
{
    finder_lost(listener->finder);
    hang_up(listener);
    record_port(listener, OLED_EVENT_PORT_LOST);
    if (!listener->config->quiet)
        oled_say("lost %s; waiting for it to come back", finder_name(listener->finder));
    listener->retry_delay = FIRST_RETRY;
    listener->retry_at = oled_now() + listener->retry_delay;
}

void listener_pollfds(const Listener *listener, short events, OledWait *fds)
{
    fds[0] = (OledWait){listener->port ? oled_port_fd(listener->port) : -1, events, 0};
    fds[1] =
        (OledWait){listener->modem ? oled_modem_watch_fd(listener->modem) : -1, OLED_READABLE, 0};
    fds[2] = (OledWait){listener->port ? listener->opens : -1, OLED_READABLE, 0};
}

int64_t listener_deadline(const Listener *listener)
{
    return listener->port ? listener->look_at : listener->retry_at;
}

/* The system keeps other programs out, unless they run as root or the port is a pty. */
static void report_opener(Listener *listener)
{
    g_autofree char *opener = oled_port_take_opens(listener->port);
    if (opener)
        oled_say("warning: %s has opened %s too. What it sends or reads there is not recorded",
                 opener, finder_name(listener->finder));
}

bool listener_service(Listener *listener, const OledWait *fds)
{
    if (!listener->port) {
        if (oled_now() >= listener->retry_at)
            try_again(listener);
        return false;
    }
    if (fds[2].revents)
        report_opener(listener);
    if (fds[1].revents && listener->modem) {
        oled_modem_watch_clear(listener->modem);
        listener->look_at = oled_now() + SECOND_LOOK;
        look(listener);
    } else if (listener->look_at != OLED_NEVER && oled_now() >= listener->look_at) {
        listener->look_at = OLED_NEVER;
        look(listener);
    }
    if (!(fds[0].revents & (OLED_READABLE | OLED_BROKEN)))
        return false;
    uint8_t data[LISTENER_READ_SIZE];
    gssize len = oled_read(oled_port_fd(listener->port), data, sizeof data);
    if (len > 0) {
        listener->read_at = oled_wall_time();
        input_take(&listener->input, data, (size_t)len);
    } else if (len == 0 || (errno != EAGAIN && errno != EINTR) || (fds[0].revents & OLED_BROKEN)) {
        lose(listener);
    }
    return len > 0;
}

size_t listener_write(Listener *listener, const uint8_t *data, size_t len)
{
    if (!listener->port)
        return len;
    gssize done = oled_port_write(listener->port, data, len);
    if (done < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : len; /* reading will find the port lost */
    if (listener->config->strip_echo)
        oled_echo_sent(&listener->echo, data, (size_t)done);
    if ((size_t)done == len)
        oled_port_end_write(listener->port);
    return (size_t)done;
}

bool listener_try_rate(Listener *listener, uint32_t baud)
{
    OledLine line = listener->settings.line;
    if (line.baud == baud)
        return true;
    line.baud = baud;
    if (listener->port && !oled_port_set_line(listener->port, line, NULL))
        return false;
    listener->settings.line = line;
    return true;
}

void listener_set_line(Listener *listener, OledLine line)
{
    g_autoptr(GError) error = NULL;
    if (listener->port && !oled_port_set_line(listener->port, line, &error)) {
        oled_say("cannot follow the application: %s", error->message);
        return;
    }
    listener->settings.line = line;
    listener->blamed_rate = false;
}

void listener_set_flow_control(Listener *listener, bool on)
{
    listener->flow_control = on;
    if (listener->port)
        oled_port_set_flow_control(listener->port, on);
}

static void remember(OledSwitch *state, uint8_t line, uint8_t raise, uint8_t lower)
{
    if ((raise | lower) & line)
        *state = raise & line ? OLED_ON : OLED_OFF;
}

void listener_switch_lines(Listener *listener, uint8_t raise, uint8_t lower)
{
    if (listener->settings.rs485 == OLED_RS485_RTS) { /* then it is ours to switch */
        raise &= ~OLED_RTS;
        lower &= ~OLED_RTS;
    }
    if (listener->port && oled_port_switch_lines(listener->port, raise, lower)) {
        remember(&listener->settings.dtr, OLED_DTR, raise, lower);
        remember(&listener->settings.rts, OLED_RTS, raise, lower);
    }
    uint8_t before = (uint8_t)MAX(listener->input.lines, 0);
    uint8_t lines = (before | raise) & ~lower;
    listener->input.lines = lines;
    if (lines != before)
        record(listener, OLED_HOST,
               (QueueItem){oled_wall_time(), .event = OLED_EVENT_MODEM, .detail = lines}, NULL);
}

void listener_set_break(Listener *listener, bool on)
{
    if (listener->port)
        oled_port_set_break(listener->port, on);
    if (on)
        record(listener, OLED_HOST, (QueueItem){oled_wall_time(), .event = OLED_EVENT_BREAK}, NULL);
}
