/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/local.h"

#include "platform/platform.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

char *oled_private_folder(GError **error)
{
    /* Not $TMPDIR, which may be too long for a socket's name. */
    g_autofree char *folder = g_strdup("/tmp/oledshark-XXXXXX");
    if (g_mkdtemp(folder))
        return g_steal_pointer(&folder);
    oled_fail(error, "cannot make a folder in /tmp: %s", g_strerror(errno));
    return NULL;
}

int oled_local_listen(const char *path, GError **error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    g_strlcpy(address.sun_path, path, sizeof address.sun_path);
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof address) == 0 &&
        listen(fd, SOMAXCONN) == 0)
        return fd;
    oled_fail(error, "cannot make %s: %s", path, g_strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

int oled_local_accept(int listener, void *request, size_t size, size_t *len)
{
    int caller = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (caller < 0)
        return -1;
    /* The request follows its connection at once, unless the application is stopped between. */
    oled_poll_until(&(OledWait){caller, OLED_READABLE, 0}, 1, oled_now() + 5 * OLED_SECOND);
    ssize_t got = recv(caller, request, size, MSG_DONTWAIT);
    *len = (size_t)MAX(got, 0);
    return caller;
}

void oled_local_send(int caller, const void *data, size_t len, int passed)
{
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof(int))];
    } rights = {.header = {.cmsg_len = CMSG_LEN(sizeof(int)),
                           .cmsg_level = SOL_SOCKET,
                           .cmsg_type = SCM_RIGHTS}};
    memcpy(CMSG_DATA(&rights.header), &passed, sizeof passed);
    struct msghdr message = {
        .msg_iov = &(struct iovec){(void *)data, len},
        .msg_iovlen = 1,
        .msg_control = passed < 0 ? NULL : &rights,
        .msg_controllen = passed < 0 ? 0 : sizeof rights,
    };
    sendmsg(caller, &message, MSG_NOSIGNAL | MSG_DONTWAIT);
}
