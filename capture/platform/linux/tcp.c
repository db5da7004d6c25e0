/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#define CONNECT_TIME (10 * OLED_SECOND)

static struct addrinfo *resolve(const char *host, uint16_t port, const char *what, GError **error)
{
    g_autofree char *service = g_strdup_printf("%u", port);
    struct addrinfo *addresses;
    int problem =
        getaddrinfo(host, service, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    if (problem)
        oled_fail(error, "cannot find the %s \"%s\": %s", what, host, gai_strerror(problem));
    return problem ? NULL : addresses;
}

/* Returns the socket, or -1 with errno set. */
static int connect_to(const struct addrinfo *address, int signals)
{
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    int cause = connect(fd, address->ai_addr, address->ai_addrlen) == 0 ? 0 : errno;
    if (cause == EINPROGRESS) {
        OledWait fds[] = {{fd, OLED_WRITABLE, 0}, {signals, OLED_READABLE, 0}};
        socklen_t size = sizeof cause;
        oled_poll_until(fds, 2, oled_now() + CONNECT_TIME);
        cause = fds[1].revents ? EINTR : ETIMEDOUT;
        if (fds[0].revents)
            getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size);
    }
    if (cause == 0) {
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        return fd;
    }
    close(fd);
    errno = cause;
    return -1;
}

int oled_tcp_connect(const char *host, uint16_t port, int signals, GError **error)
{
    struct addrinfo *addresses = resolve(host, port, "host", error);
    if (!addresses)
        return -1;
    int fd = -1;
    for (const struct addrinfo *address = addresses; address && fd < 0; address = address->ai_next)
        fd = connect_to(address, signals);
    if (fd < 0)
        oled_fail(error, "cannot connect to %s port %u: %s", host, port, g_strerror(errno));
    freeaddrinfo(addresses);
    return fd;
}

int oled_tcp_listen(const char *host, uint16_t *port, GError **error)
{
    struct addrinfo *address = resolve(host, *port, "address", error);
    if (!address)
        return -1;
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct sockaddr_in6 bound = {0}; /* both families have the port in one place */
    socklen_t size = sizeof bound;
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(fd, address->ai_addr, address->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0 &&
        getsockname(fd, (struct sockaddr *)&bound, &size) == 0) {
        *port = ntohs(bound.sin6_port);
    } else {
        oled_fail(error, "cannot listen on %s port %u: %s", host, *port, g_strerror(errno));
        close(fd);
        fd = -1;
    }
    freeaddrinfo(address);
    return fd;
}

int oled_tcp_accept(int listener)
{
    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return fd;
}

void oled_tcp_end_writing(int fd)
{
    shutdown(fd, SHUT_WR);
}
