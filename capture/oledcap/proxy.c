/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/proxy.h"

#include "framing/decoder.h"
#include "platform/platform.h"

/* A module's clock may make 282353 of 256000, and an application may ask for either. */
#define SAME_RATE 0.12

typedef struct {
    enum { SEND, SET_LINE, CALL } kind;
    GBytes *bytes;
    OledLine line;
    OledCall call;
} Action;

struct Proxy {
    const Config *config;
    OledPty *pty;
    OledCommand *command;
    Listener *display;
    ListenerRelay relay;
    void *user;
    GQueue actions;
    int64_t retry_at; /* when to see whether the port has drained */
};

Proxy *proxy_new(const Config *config, GError **error)
{
    OledPty *pty = oled_pty_new(config->port.line, error);
    if (!pty)
        return NULL;
    if (!config->command && !oled_pty_link(pty, config->host, config->force, error)) {
        oled_pty_free(pty);
        return NULL;
    }
    Proxy *proxy = g_new(Proxy, 1);
    *proxy = (Proxy){.config = config, .pty = pty, .retry_at = OLED_NEVER};
    return proxy;
}

bool proxy_start(Proxy *proxy, Listener *display, ListenerRelay relay, void *user, GError **error)
{
    const Config *config = proxy->config;
    proxy->display = display;
    proxy->relay = relay;
    proxy->user = user;
    OledCommandSetup setup = {config->command, proxy->pty,
                              config->display, config->host,
                              config->force,   .mute_stdout = g_strcmp0(config->output, "-") == 0};
    if (config->command)
        proxy->command = oled_command_start(&setup, error);
    return !config->command || proxy->command;
}

static void free_action(void *data)
{
    Action *action = data;
    g_clear_pointer(&action->bytes, g_bytes_unref);
    if (action->kind == CALL)
        oled_close(action->call.caller); /* if it has had no answer, the call fails */
    g_free(action);
}

int proxy_finish(Proxy *proxy, int signals)
{
    g_queue_clear_full(&proxy->actions, free_action);
    if (!proxy->command)
        oled_pty_free(proxy->pty);
    int status = proxy->command ? oled_command_finish(proxy->command, signals) : OLED_EXIT_OK;
    g_free(proxy);
    return status;
}

OledPty *proxy_pty(const Proxy *proxy)
{
    return proxy->pty;
}

OledCommand *proxy_command(const Proxy *proxy)
{
    return proxy->command;
}

bool proxy_is_busy(const Proxy *proxy)
{
    return proxy->actions.length > 0;
}

int64_t proxy_pollfds(const Proxy *proxy, short events, OledWait *fds)
{
    oled_pty_pollfds(proxy->pty, (short)(proxy_is_busy(proxy) ? events & ~OLED_READABLE : events),
                     fds);
    oled_command_pollfds(proxy->command, fds + OLED_PTY_POLLFDS);
    return proxy->retry_at;
}

static void add(Proxy *proxy, Action action)
{
    g_queue_push_tail(&proxy->actions, g_memdup2(&action, sizeof action));
}

static void add_bytes(Proxy *proxy, const uint8_t *data, size_t len)
{
    if (len)
        add(proxy, (Action){SEND, .bytes = g_bytes_new(data, len)});
}

typedef struct {
    const OledProtocol *protocol;
    uint32_t baud;
    size_t at, end;
} Search;

static void on_message(const OledMessage *message, void *user)
{
    Search *search = user;
    search->at += message->len;
    uint32_t baud = message->spec ? search->protocol->new_rate(message) : 0;
    if (baud && ABS((double)baud - search->baud) < SAME_RATE * baud)
        search->end = search->at;
}

/* How many of the bytes were written before the change. The pty knows only which came first, and
 * an application may be quick enough to write both before and after. But a command that announces
 * the rate is surely the last thing sent at the old one. */
static size_t bytes_before(const Proxy *proxy, const OledPtyInput *input)
{
    const OledProtocol *named = proxy->config->protocol;
    Search search = {.baud = oled_pty_line(proxy->pty).baud};
    for (unsigned i = 0; oled_protocols[i] && !search.end && !proxy->command; i++) {
        search.protocol = oled_protocols[i];
        search.at = 0;
        if (!search.protocol->new_rate || (named && named != search.protocol))
            continue;
        g_autoptr(OledContext) context = oled_default_context();
        g_autoptr(OledDecoder) decoder = oled_decoder_new(
            search.protocol, context, OLED_DECODE_EXACT | OLED_DECODE_DEVICE, on_message, &search);
        oled_decoder_feed(decoder, &(OledChunk){input->data, input->len, OLED_HOST, 1, 0});
    }
    if (search.end)
        return search.end;
    return input->line_first ? 0 : input->len;
}

static bool read_application(Proxy *proxy)
{
    OledPtyInput input = oled_pty_read(proxy->pty);
    bool follow = input.changed && proxy->config->follow_rate;
    size_t before = follow ? bytes_before(proxy, &input) : input.len;
    add_bytes(proxy, input.data, before);
    if (follow)
        add(proxy, (Action){SET_LINE, .line = oled_pty_line(proxy->pty)});
    add_bytes(proxy, input.data + before, input.len - before);
    return input.len || input.changed;
}

bool proxy_service(Proxy *proxy, const OledWait *fds)
{
    OledCall call;
    const OledPort *port = proxy->display->port;
    if (!proxy->command || !oled_command_serve(proxy->command, fds + OLED_PTY_POLLFDS,
                                               port ? oled_port_fd(port) : -1, &call))
        return fds[0].revents && read_application(proxy);
    /* A second look takes what the first had no room for: no more than the kernel holds. */
    for (int look = 0; look < 4 && read_application(proxy) && oled_pty_has_more(proxy->pty); look++)
        continue;
    add(proxy, (Action){CALL, .call = call});
    return true;
}

static void carry_out(Proxy *proxy, OledCall call)
{
    const OledPortSettings *asked = &proxy->config->port;
    if (call.ask == OLED_ASK_OPEN) /* --dtr and --rts say what opening does */
        call.raise &=
            (asked->dtr == OLED_OFF ? 0 : OLED_DTR) | (asked->rts == OLED_OFF ? 0 : OLED_RTS);
    if (call.raise || call.lower)
        listener_switch_lines(proxy->display, call.raise, call.lower);
    if (call.ask == OLED_ASK_BREAK)
        listener_set_break(proxy->display, call.on);
    else if (call.ask == OLED_ASK_FORMAT)
        listener_set_flow_control(proxy->display, call.on);
    oled_command_answer(proxy->command, &call);
}

static bool needs_drain(const Action *action)
{
    return action->kind == SET_LINE ||
           (action->kind == CALL && (action->call.ask == OLED_ASK_DRAIN ||
                                     (action->call.ask == OLED_ASK_BREAK && action->call.on)));
}

bool proxy_step(Proxy *proxy)
{
    Action *action = g_queue_peek_head(&proxy->actions);
    Listener *display = proxy->display;
    proxy->retry_at = OLED_NEVER;
    if (!action)
        return false;
    /* Waiting in tcdrain() would leave the display unheard. */
    if (display->port && needs_drain(action)) {
        int64_t busy = oled_port_busy_until(display->port);
        if (busy) {
            proxy->retry_at = busy;
            return false;
        }
        oled_port_drain(display->port);
    }
    if (action->kind == SEND) {
        gsize len;
        const uint8_t *data = g_bytes_get_data(action->bytes, &len);
        QueueItem item = {oled_wall_time(), .line = display->settings.line, .dir = OLED_HOST};
        proxy->relay(data, len, proxy->user);
        for (size_t at = 0; at < len; at += item.len) {
            item.len = (uint32_t)MIN(len - at, LISTENER_READ_SIZE);
            queue_push(display->queue, &item, data + at, false);
        }
    } else if (action->kind == SET_LINE) {
        listener_set_line(display, action->line);
    } else {
        carry_out(proxy, action->call);
    }
    free_action(g_queue_pop_head(&proxy->actions));
    return true;
}
