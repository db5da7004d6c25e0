/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/preload/preload.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* Copied at the start, since an application may clear its environment. */
static char *port_name, *pty_name, *socket_name;

__attribute__((constructor)) static void read_environment(void)
{
    const char *port = getenv(OLED_ENV_PORT);
    const char *pty = getenv(OLED_ENV_PTY);
    const char *control = getenv(OLED_ENV_CONTROL);
    if (!port || !pty || !control)
        return;
    socket_name = strdup(control);
    port_name = strdup(port);
    pty_name = port_name && socket_name ? strdup(pty) : NULL;
}

static bool is_device(const struct stat *status, const char *path)
{
    struct stat other;
    return S_ISCHR(status->st_mode) && stat(path, &other) == 0 && S_ISCHR(other.st_mode) &&
           status->st_rdev == other.st_rdev;
}

bool preload_is_pty(int fd)
{
    int saved = errno;
    struct stat status;
    bool is = pty_name && fstat(fd, &status) == 0 && is_device(&status, pty_name);
    errno = saved;
    return is;
}

/* By name, since the port may be unplugged or simulated; else as any link to it. */
const char *preload_redirect(int folder, const char *path)
{
    int saved = errno;
    struct stat status;
    bool is = pty_name && path &&
              (strcmp(path, port_name) == 0 ||
               (fstatat(folder, path, &status, 0) == 0 && is_device(&status, port_name)));
    errno = saved;
    return is ? pty_name : path;
}

static ssize_t receive(int fd, struct iovec answer[2], int *passed)
{
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof(int))];
    } rights;
    struct msghdr message = {.msg_iov = answer,
                             .msg_iovlen = 2,
                             .msg_control = passed ? &rights : NULL,
                             .msg_controllen = passed ? sizeof rights : 0};
    ssize_t len;
    while ((len = recvmsg(fd, &message, MSG_CMSG_CLOEXEC)) < 0 && errno == EINTR)
        continue;
    if (len > 0 && passed && CMSG_FIRSTHDR(&message))
        memcpy(passed, CMSG_DATA(&rights.header), sizeof *passed);
    return len;
}

ssize_t preload_call(const char *path, struct iovec request[2], struct iovec answer[2], int *passed)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    if (passed)
        *passed = -1;
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    bool sent =
        connect(fd, (const struct sockaddr *)&address, sizeof address) == 0 &&
        sendmsg(fd, &(struct msghdr){.msg_iov = request, .msg_iovlen = 2}, MSG_NOSIGNAL) > 0;
    ssize_t len = sent ? receive(fd, answer, passed) : -1;
    close(fd);
    return len;
}

int preload_ask(OledControlRequest request, OledControlState *state, int *port)
{
    OledControlState unwanted;
    struct iovec answer[2] = {{state ? state : &unwanted, sizeof unwanted}};
    if (preload_call(socket_name, (struct iovec[2]){{&request, sizeof request}}, answer, port) ==
        sizeof unwanted)
        return 0;
    errno = EIO;
    return -1;
}

int preload_tell(OledAsk ask, uint32_t value)
{
    return preload_ask((OledControlRequest){ask, value, 0}, NULL, NULL);
}
