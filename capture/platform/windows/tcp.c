/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/windows/win32.h"

#include <ws2tcpip.h>

#define CONNECT_TIME (10 * OLED_SECOND)

typedef struct {
    Stream stream;
    SOCKET socket;
} Socket;

/* One for all sockets, since a wait takes only 64. It resets itself, and select() says the rest. */
static HANDLE news;

static SOCKET socket_of(int fd)
{
    return ((const Socket *)oled_stream_at(fd))->socket;
}

static short check(Stream *stream, short events)
{
    SOCKET own = ((const Socket *)stream)->socket;
    WSANETWORKEVENTS seen;
    WSAEnumNetworkEvents(own, NULL, &seen);
    fd_set readable = {(events & OLED_READABLE) != 0, {own}};
    fd_set writable = {(events & OLED_WRITABLE) != 0, {own}};
    fd_set failed = {1, {own}};
    if (select(0, &readable, &writable, &failed, &(TIMEVAL){0}) < 0)
        return OLED_BROKEN;
    return (short)((readable.fd_count ? OLED_READABLE : 0) |
                   (writable.fd_count ? OLED_WRITABLE : 0) | (failed.fd_count ? OLED_BROKEN : 0));
}

static gssize result(int done)
{
    return done < 0 ? oled_win32_failure((DWORD)WSAGetLastError()) : done;
}

static gssize receive(Stream *stream, void *data, size_t len)
{
    return result(recv(((const Socket *)stream)->socket, data, (int)MIN(len, INT_MAX), 0));
}

static gssize transmit(Stream *stream, const void *data, size_t len)
{
    return result(send(((const Socket *)stream)->socket, data, (int)MIN(len, INT_MAX), 0));
}

static void close_socket(Stream *stream)
{
    closesocket(((const Socket *)stream)->socket);
    g_free(stream);
}

static int adopt(SOCKET own)
{
    if (own == INVALID_SOCKET)
        return -1;
    BOOL on = TRUE;
    setsockopt(own, IPPROTO_TCP, TCP_NODELAY, (const char *)&on, sizeof on);
    /* Urgent data would count as a failure in check(). */
    setsockopt(own, SOL_SOCKET, SO_OOBINLINE, (const char *)&on, sizeof on);
    WSAEventSelect(own, news, FD_READ | FD_WRITE | FD_ACCEPT | FD_CONNECT | FD_CLOSE);
    Socket socket = {{check, receive, transmit, close_socket, {news, news}}, own};
    return oled_stream_add(g_memdup2(&socket, sizeof socket));
}

static int fail(GError **error, const char *what, const char *host, uint16_t port, int cause)
{
    g_autofree char *why = g_win32_error_message(cause);
    oled_fail(error, "cannot %s %s port %u: %s", what, host, port, why);
    return -1;
}

static ADDRINFOW *resolve(const char *host, uint16_t port, const char *what, GError **error)
{
    WSADATA winsock;
    if (!news && WSAStartup(MAKEWORD(2, 2), &winsock) == 0)
        news = CreateEventW(NULL, FALSE, FALSE, NULL);
    g_autofree char *number = g_strdup_printf("%u", port);
    g_autofree wchar_t *service = oled_wide(number);
    g_autofree wchar_t *name = oled_wide(host);
    ADDRINFOW *addresses;
    int problem = GetAddrInfoW(name, service, &(ADDRINFOW){.ai_socktype = SOCK_STREAM}, &addresses);
    g_autofree char *why = problem ? g_win32_error_message(problem) : NULL;
    if (problem)
        oled_fail(error, "cannot find the %s \"%s\": %s", what, host, why);
    return problem ? NULL : addresses;
}

/* Returns a Winsock error, or 0. */
static int connect_to(int fd, const ADDRINFOW *address, int signals)
{
    if (fd < 0 || (connect(socket_of(fd), address->ai_addr, (int)address->ai_addrlen) != 0 &&
                   WSAGetLastError() != WSAEWOULDBLOCK))
        return WSAGetLastError();
    OledWait fds[] = {{fd, OLED_WRITABLE, 0}, {signals, OLED_READABLE, 0}};
    oled_poll_until(fds, G_N_ELEMENTS(fds), oled_now() + CONNECT_TIME);
    int cause = fds[1].revents ? WSAEINTR : WSAETIMEDOUT;
    int size = sizeof cause;
    if (fds[0].revents)
        getsockopt(socket_of(fd), SOL_SOCKET, SO_ERROR, (char *)&cause, &size);
    return !cause && (fds[0].revents & OLED_BROKEN) ? WSAECONNREFUSED : cause;
}

int oled_tcp_connect(const char *host, uint16_t port, int signals, GError **error)
{
    ADDRINFOW *addresses = resolve(host, port, "host", error);
    if (!addresses)
        return -1;
    int fd = -1;
    int cause = 0;
    for (const ADDRINFOW *address = addresses; address && fd < 0; address = address->ai_next) {
        fd = adopt(socket(address->ai_family, SOCK_STREAM, 0));
        cause = connect_to(fd, address, signals);
        if (cause && fd >= 0)
            oled_close(fd);
        fd = cause ? -1 : fd;
    }
    FreeAddrInfoW(addresses);
    return cause ? fail(error, "connect to", host, port, cause) : fd;
}

int oled_tcp_listen(const char *host, uint16_t *port, GError **error)
{
    ADDRINFOW *address = resolve(host, *port, "address", error);
    if (!address)
        return -1;
    int fd = adopt(socket(address->ai_family, SOCK_STREAM, 0));
    struct sockaddr_in6 bound = {0}; /* both families have the port in one place */
    int size = sizeof bound;
    bool listening = fd >= 0 &&
                     bind(socket_of(fd), address->ai_addr, (int)address->ai_addrlen) == 0 &&
                     listen(socket_of(fd), SOMAXCONN) == 0 &&
                     getsockname(socket_of(fd), (struct sockaddr *)&bound, &size) == 0;
    int cause = WSAGetLastError();
    FreeAddrInfoW(address);
    if (!listening && fd >= 0)
        oled_close(fd);
    if (!listening)
        return fail(error, "listen on", host, *port, cause);
    *port = ntohs(bound.sin6_port);
    return fd;
}

int oled_tcp_accept(int listener)
{
    return adopt(accept(socket_of(listener), NULL, NULL));
}

void oled_tcp_end_writing(int fd)
{
    shutdown(socket_of(fd), SD_SEND);
}
