/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/server.h"

#include "common/pty.h"
#include "common/system.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_HOSTS 64
/* In real time, a host is not read while the line is busy for longer than this. */
#define READ_AHEAD (100 * OLED_MS)
#define LAST_TURNS 1000

typedef struct {
    Client *client;
    int fd;     /* -1 for the pty */
    bool ended; /* it has no more to say, but may still be listening */
} Host;

struct Server {
    Sim *sim;
    OledPty *pty;
    int listener;
    Host hosts[MAX_HOSTS];
    unsigned count;
    unsigned last_turns; /* since the signal */
};

static void add_host(Server *server, int fd)
{
    server->hosts[server->count++] = (Host){sim_connect(server->sim), fd, false};
}

static bool listen_on(Server *server, GError **error)
{
    const Config *config = server->sim->config;
    OledEndpoint endpoint =
        oled_cli_endpoint("--listen", config->listen, config->protocol->tcp_port);
    g_autofree char *given = endpoint.host;
    const char *host = *given ? given : "127.0.0.1";
    char port[NI_MAXSERV];
    g_snprintf(port, sizeof port, "%u", endpoint.port);
    struct addrinfo *address;
    int problem = getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &address);
    if (problem)
        return oled_fail(error, "cannot find the address \"%s\": %s", host, gai_strerror(problem));

    int fd = server->listener =
        socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    bool listening =
        fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(fd, address->ai_addr, address->ai_addrlen) == 0 && listen(fd, MAX_HOSTS) == 0 &&
        getsockname(fd, (struct sockaddr *)&bound, &size) == 0;
    problem = errno;
    freeaddrinfo(address);
    if (!listening)
        return oled_fail(error, "cannot listen on %s port %s: %s", host, port, g_strerror(problem));
    getnameinfo((struct sockaddr *)&bound, size, NULL, 0, port, sizeof port, NI_NUMERICSERV);
    if (!config->quiet)
        oled_say("playing %s on %s port %s", config->protocol->name, host, port);
    return true;
}

Server *server_open(Sim *sim, GError **error)
{
    const Config *config = sim->config;
    g_autofree Server *server = g_new0(Server, 1);
    server->sim = sim;
    server->listener = -1;
    if (config->listen)
        return listen_on(server, error) ? g_steal_pointer(&server) : NULL;

    int fd = -1;
    if (config->link)
        server->pty = oled_pty_new(config->link, config->line.line, config->force, error);
    else
        fd = oled_port_open(config->port, &config->line, error);
    if (!server->pty && fd < 0)
        return NULL;
    add_host(server, fd);
    if (!server->pty)
        sim_begin(sim);
    if (!config->quiet)
        oled_say("playing %s on %s", config->protocol->name,
                 config->link ? config->link : config->port);
    return g_steal_pointer(&server);
}

static void drop_host(Server *server, Host *host)
{
    sim_disconnect(host->client);
    if (server->listener >= 0)
        close(host->fd);
    else if (host->fd >= 0)
        oled_port_close(host->fd);
    *host = server->hosts[--server->count];
}

void server_close(Server *server)
{
    while (server->count)
        drop_host(server, server->hosts);
    g_clear_pointer(&server->pty, oled_pty_free);
    if (server->listener >= 0)
        close(server->listener);
    g_free(server);
}

static void accept_host(Server *server)
{
    int fd = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return;
    if (server->count == MAX_HOSTS) {
        oled_say("refused a client: the most at once is %d", MAX_HOSTS);
        close(fd);
        return;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    add_host(server, fd);
    sim_begin(server->sim);
}

static void read_host(Server *server, Host *host)
{
    uint8_t buffer[16384];
    const uint8_t *data = buffer;
    ssize_t len;
    if (server->pty) {
        len = (ssize_t)oled_pty_read(server->pty, &data);
        host->client->line = oled_pty_line(server->pty);
        if (oled_pty_is_open(server->pty))
            sim_begin(server->sim);
    } else {
        len = read(host->fd, buffer, sizeof buffer);
        host->ended = len == 0;
        host->client->dismissed |= len < 0 && errno != EAGAIN && errno != EINTR;
    }
    if (len > 0)
        sim_receive(host->client, data, (size_t)len);
}

static void write_host(Server *server, Host *host)
{
    const OledPortSettings *port = &server->sim->config->line;
    Client *client = host->client;
    for (const Parcel *parcel;
         (parcel = g_queue_peek_head(&client->parcels)) && parcel->due <= oled_now();) {
        gsize size;
        const uint8_t *data =
            (const uint8_t *)g_bytes_get_data(parcel->bytes, &size) + parcel->sent;
        size -= parcel->sent;
        ssize_t done;
        if (server->pty)
            done = (ssize_t)oled_pty_write(server->pty, data, size);
        else
            done = server->listener >= 0 ? write(host->fd, data, size)
                                         : oled_port_write(host->fd, port, data, size);
        /* A client that has closed may have sent more before it did, so only its replies go. */
        if (done < 0 && errno != EAGAIN && errno != EINTR)
            done = (ssize_t)size;
        if (done <= 0)
            return;
        sim_delivered(client, (size_t)done);
        if (!server->pty && server->listener < 0 && client->queued == 0)
            oled_port_end_write(host->fd, port);
    }
}

static struct pollfd prepare_host(const Server *server, const Host *host, int64_t *deadline)
{
    const Parcel *parcel = g_queue_peek_head(&host->client->parcels);
    int64_t now = oled_now();
    int64_t read_at = server->sim->config->realtime && !server->last_turns
                          ? host->client->heard_by - READ_AHEAD
                          : 0;
    short events = (short)((read_at <= now && !host->ended ? POLLIN : 0) |
                           (parcel && parcel->due <= now ? POLLOUT : 0));
    if (read_at > now)
        *deadline = MIN(*deadline, read_at);
    if (parcel && (parcel->due > now || (server->pty && !oled_pty_is_open(server->pty))))
        *deadline = MIN(*deadline, parcel->due);
    if (!events)
        return (struct pollfd){-1, 0, 0};
    return server->pty ? oled_pty_pollfd(server->pty, events)
                       : (struct pollfd){host->fd, events, 0};
}

bool server_turn(Server *server, int signals, int64_t deadline, bool *stop, GError **error)
{
    struct pollfd fds[2 + MAX_HOSTS] = {{signals, POLLIN, 0}, {server->listener, POLLIN, 0}};
    int64_t timer = sim_run_timers(server->sim);
    unsigned count = server->count;
    deadline = MIN(deadline, timer);
    for (unsigned i = 0; i < count; i++)
        fds[2 + i] = prepare_host(server, &server->hosts[i], &deadline);
    int ready = oled_poll_until(fds, 2 + count, deadline);
    if (fds[0].revents)
        *stop = (ready == 1 && server->last_turns) || ++server->last_turns > LAST_TURNS;

    for (unsigned i = count; i-- > 0;) {
        Host *host = &server->hosts[i];
        if (fds[2 + i].revents & ~POLLOUT)
            read_host(server, host);
        write_host(server, host);
        if (!host->client->dismissed && !(host->ended && host->client->queued == 0))
            continue;
        if (server->listener < 0)
            return oled_fail(error, "lost %s", server->sim->config->port);
        drop_host(server, host);
    }
    if (fds[1].revents)
        accept_host(server);
    return true;
}
