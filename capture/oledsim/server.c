/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/server.h"

#include "oledsim/i2c.h"
#include "platform/platform.h"

#include <errno.h>

#define MAX_HOSTS 64
/* In real time, a host is not read while the line is busy for longer than this. */
#define READ_AHEAD (100 * OLED_MS)
#define LAST_TURNS 1000

typedef struct {
    OledClient *client;
    uint32_t channel;
    int fd;     /* -1 for the pty */
    bool ended; /* it has no more to say, but may still be listening */
} Host;

struct Server {
    const Config *config;
    OledSim *sim;
    Log *log;
    uint32_t channels; /* hosts so far */
    OledPty *pty;
    OledCommand *command;
    OledPort *port;
    I2cServer *i2c; /* in place of all those */
    int listener;
    Host hosts[MAX_HOSTS];
    unsigned count;
    unsigned last_turns; /* since the signal */
};

static void add_host(Server *server, int fd)
{
    server->hosts[server->count++] =
        (Host){oled_sim_connect(server->sim), server->channels++, fd, false};
}

static bool listen_on(Server *server, GError **error)
{
    const Config *config = server->config;
    OledEndpoint endpoint =
        oled_cli_endpoint("--listen", config->listen, config->sim.protocol->tcp_port);
    g_autofree char *given = endpoint.host;
    const char *host = *given ? given : "127.0.0.1";
    server->listener = oled_tcp_listen(host, &endpoint.port, error);
    if (server->listener < 0)
        return false;
    if (!config->quiet)
        oled_say("playing %s on %s port %u", config->sim.protocol->name, host, endpoint.port);
    if (!config->command)
        return true;
    g_autofree char *port = g_strdup_printf("%u", endpoint.port);
    g_setenv("OLEDSHARK_TCP_PORT", port, TRUE);
    server->command = oled_command_start(
        &(OledCommandSetup){config->command, .mute_stdout = config->data_on_stdout}, error);
    return server->command != NULL;
}

/* The name may be a real port's, or in a folder that is not there. */
static bool start_command(Server *server, GError **error)
{
    const Config *config = server->config;
    OledFileInfo info;
    g_autofree char *folder = g_path_get_dirname(config->link);
    bool wants_link = oled_look_at(config->link, true, &info)
                          ? info.kind != OLED_DEVICE
                          : g_str_has_prefix(folder, "/dev") || oled_look_at(folder, true, &info);
    OledCommandSetup setup = {config->command, server->pty,
                              config->link,    wants_link ? config->link : NULL,
                              config->force,   .mute_stdout = config->data_on_stdout};
    server->command = oled_command_start(&setup, error);
    return server->command != NULL;
}

static bool open_line(Server *server, GError **error)
{
    const Config *config = server->config;
    if (config->link)
        server->pty = oled_pty_new(config->line.line, error);
    else
        server->port = oled_port_open(config->port, &config->line, error);
    if (!server->port &&
        (!server->pty ||
         (!config->command && !oled_pty_link(server->pty, config->link, config->force, error))))
        return false;
    add_host(server, server->port ? oled_port_fd(server->port) : -1);
    if (server->port)
        oled_sim_begin(server->sim);
    if (!config->quiet)
        oled_say("playing %s on %s", config->sim.protocol->name,
                 config->link ? config->link : config->port);
    return !config->command || start_command(server, error);
}

Server *server_open(const Config *config, OledSim *sim, Log *log, GError **error)
{
    Server *server = g_new0(Server, 1);
    server->config = config;
    server->sim = sim;
    server->log = log;
    server->listener = -1;
    if (sim->bus)
        server->i2c = i2c_server_open(config, sim, log, error);
    if (sim->bus ? server->i2c != NULL : (config->listen ? listen_on : open_line)(server, error))
        return server;
    server_close(server, -1, NULL);
    return NULL;
}

static void drop_host(Server *server, Host *host)
{
    oled_sim_disconnect(host->client);
    log_end_channel(server->log, host->channel);
    if (server->listener >= 0)
        oled_close(host->fd);
    *host = server->hosts[--server->count];
}

int server_close(Server *server, int signals, GError **error)
{
    while (server->count)
        drop_host(server, server->hosts);
    g_clear_pointer(&server->port, oled_port_close);
    if (!server->command)
        g_clear_pointer(&server->pty, oled_pty_free);
    if (server->listener >= 0)
        oled_close(server->listener);
    int status = server->command ? oled_command_finish(server->command, signals) : OLED_EXIT_OK;
    status = server->i2c ? i2c_server_close(server->i2c, signals, error) : status;
    g_free(server);
    return status;
}

static void accept_host(Server *server)
{
    int fd = oled_tcp_accept(server->listener);
    if (fd < 0)
        return;
    if (server->count == MAX_HOSTS) {
        oled_say("refused a client: the most at once is %d", MAX_HOSTS);
        oled_close(fd);
        return;
    }
    add_host(server, fd);
    oled_sim_begin(server->sim);
}

static void read_host(Server *server, Host *host)
{
    uint8_t buffer[16384];
    const uint8_t *data = buffer;
    gssize len;
    if (server->pty) {
        OledPtyInput input = oled_pty_read(server->pty);
        data = input.data;
        len = (gssize)input.len;
        host->client->line = oled_pty_line(server->pty);
        if (len || oled_pty_is_open(server->pty))
            oled_sim_begin(server->sim);
    } else {
        len = oled_read(host->fd, buffer, sizeof buffer);
        host->ended = len == 0;
        host->client->dismissed |= len < 0 && errno != EAGAIN && errno != EINTR;
    }
    uint32_t baud = host->client->line.baud;
    if (len > 0) {
        log_bytes(server->log, host->channel, OLED_HOST, host->client->line, data, (size_t)len);
        oled_sim_receive(host->client, data, (size_t)len);
    }
    g_autoptr(GError) error = NULL;
    if (server->port && host->client->line.baud != baud &&
        !oled_port_set_line(server->port, host->client->line, &error))
        oled_say("cannot follow the host: %s", error->message);
}

static void write_host(Server *server, Host *host)
{
    OledClient *client = host->client;
    for (const OledParcel *parcel;
         (parcel = g_queue_peek_head(&client->parcels)) && parcel->due <= oled_now();) {
        gsize size;
        const uint8_t *data =
            (const uint8_t *)g_bytes_get_data(parcel->bytes, &size) + parcel->sent;
        size -= parcel->sent;
        gssize done;
        if (server->pty)
            done = (gssize)oled_pty_write(server->pty, data, size);
        else
            done = server->port ? oled_port_write(server->port, data, size)
                                : oled_write(host->fd, data, size);
        /* A client that has closed may have sent more before it did, so only its replies go. */
        if (done < 0 && errno != EAGAIN && errno != EINTR)
            done = (gssize)size;
        if (done <= 0)
            return;
        log_bytes(server->log, host->channel, OLED_DISPLAY, client->line, data, (size_t)done);
        oled_sim_delivered(client, (size_t)done);
        if (server->port && client->queued == 0)
            oled_port_end_write(server->port);
    }
}

static void prepare_host(const Server *server, const Host *host, OledWait *fds, int64_t *deadline)
{
    const OledParcel *parcel = g_queue_peek_head(&host->client->parcels);
    int64_t now = oled_now();
    int64_t read_at = server->config->sim.realtime && !server->last_turns
                          ? host->client->heard_by - READ_AHEAD
                          : 0;
    short events = (short)((read_at <= now && !host->ended ? OLED_READABLE : 0) |
                           (parcel && parcel->due <= now ? OLED_WRITABLE : 0));
    if (read_at > now)
        *deadline = MIN(*deadline, read_at);
    if (parcel && parcel->due > now)
        *deadline = MIN(*deadline, parcel->due);
    if (server->pty)
        oled_pty_pollfds(server->pty, events, fds);
    else
        fds[0] = (OledWait){events ? host->fd : -1, events, 0};
}

/* The simulated devices mind neither modem lines nor breaks, so a call needs only its answer. */
static void serve_command(Server *server, const OledWait *fds, int signals)
{
    OledCall call;
    oled_command_pass_signals(server->command, signals);
    if (!oled_command_serve(server->command, fds, -1, &call))
        return;
    read_host(server, server->hosts);
    oled_command_answer(server->command, &call);
    oled_close(call.caller);
}

static bool serve_hosts(Server *server, int signals, int64_t deadline, bool *stop, GError **error)
{
    enum { SIGNALS, LISTENER, COMMAND, HOSTS = COMMAND + OLED_COMMAND_POLLFDS };
    OledWait fds[HOSTS + MAX_HOSTS] = {{signals, OLED_READABLE, 0},
                                       {server->listener, OLED_READABLE, 0}};
    oled_command_pollfds(server->command, fds + COMMAND);
    int64_t timer = oled_sim_run_timers(server->sim);
    unsigned count = server->count;
    deadline = server->last_turns ? 0 : MIN(deadline, timer);
    for (unsigned i = 0; i < count; i++)
        prepare_host(server, &server->hosts[i], fds + HOSTS + i, &deadline);
    int ready = oled_poll_until(fds, HOSTS + (server->pty ? OLED_PTY_POLLFDS : count), deadline);
    if (server->command)
        serve_command(server, fds + COMMAND, signals);
    if (server->command ? oled_command_ended(server->command) : fds[SIGNALS].revents)
        *stop = (ready == (fds[SIGNALS].revents != 0) && server->last_turns) ||
                ++server->last_turns > LAST_TURNS;

    for (unsigned i = count; i-- > 0;) {
        Host *host = &server->hosts[i];
        if (fds[HOSTS + i].revents & ~OLED_WRITABLE)
            read_host(server, host);
        write_host(server, host);
        if (!host->client->dismissed && !(host->ended && host->client->queued == 0))
            continue;
        if (server->listener < 0)
            return oled_fail(error, "lost %s", server->config->port);
        drop_host(server, host);
    }
    if (fds[LISTENER].revents)
        accept_host(server);
    return true;
}

bool server_turn(Server *server, int signals, int64_t deadline, bool *stop, GError **error)
{
    if (server->i2c)
        i2c_server_turn(server->i2c, signals, deadline, stop);
    return server->i2c || serve_hosts(server, signals, deadline, stop, error);
}
