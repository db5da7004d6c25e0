/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/preload/taps.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define TRACKED_FDS 4096
#define FIRST_OWN_FD 512 /* so that the application's descriptors keep their numbers */
#define SIGNALS 64

typedef struct {
    const char *name, *socket;
    const char *stand_in; /* NULL for a recorder */
    struct stat named, opened;
    _Atomic int reports; /* the application may close it, and use the number again */
    _Atomic ino_t reports_inode;
} Tap;

static Tap all[OLED_MAX_TAPS];
static unsigned count;
static uint16_t addresses[TRACKED_FDS];

static bool is_same(const struct stat *one, const struct stat *other)
{
    if (S_ISCHR(one->st_mode))
        return S_ISCHR(other->st_mode) && one->st_rdev == other->st_rdev;
    return other->st_mode && one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

/* Copied at the start, since an application may clear its environment. */
__attribute__((constructor)) static void read_taps(void)
{
    static char *lines;
    int saved = errno;
    const char *list = getenv(OLED_ENV_BUSES);
    lines = list ? strdup(list) : NULL;
    for (char *rest = lines; rest && count < OLED_MAX_TAPS; count++) {
        Tap *tap = &all[count];
        tap->name = strsep(&rest, "\n");
        tap->socket = strsep(&rest, "\n");
        const char *stand_in = strsep(&rest, "\n");
        if (!stand_in)
            break;
        tap->stand_in = *stand_in == '/' ? stand_in : NULL;
        tap->reports = -1;
        stat(tap->name, &tap->named);
        stat(tap->stand_in ? tap->stand_in : taps_redirect(AT_FDCWD, tap->name), &tap->opened);
    }
    errno = saved;
}

Taps taps_on(int fd)
{
    int saved = errno;
    struct stat status;
    Taps taps = 0;
    bool known = count && fstat(fd, &status) == 0;
    for (unsigned i = 0; known && i < count; i++)
        taps |= (Taps)is_same(&status, &all[i].opened) << i;
    errno = saved;
    return taps;
}

const char *taps_redirect(int folder, const char *path)
{
    int saved = errno;
    struct stat status;
    const char *found = path;
    for (const Tap *tap = all; path && tap < all + count; tap++)
        if (tap->stand_in && (strcmp(path, tap->name) == 0 ||
                              (tap->named.st_mode && fstatat(folder, path, &status, 0) == 0 &&
                               is_same(&status, &tap->named))))
            found = tap->stand_in;
    errno = saved;
    return found;
}

static int reports_of(Tap *tap)
{
    struct stat status;
    int fd = tap->reports;
    if (fstat(fd, &status) == 0 && S_ISSOCK(status.st_mode) && status.st_ino == tap->reports_inode)
        return fd;
    OledTapHead head = {.kind = OLED_TAP_JOIN};
    struct iovec parts[2] = {{&head, sizeof head}};
    preload_call(tap->socket, parts, parts, &fd);
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, FIRST_OWN_FD);
    if (moved >= 0) {
        close(fd);
        fd = moved;
    }
    tap->reports_inode = fstat(fd, &status) == 0 ? status.st_ino : 0;
    tap->reports = fd;
    return fd;
}

/* If the recorder has gone, the application goes on as if it had never been there. */
static void report(Tap *tap, OledTapHead head, const void *data)
{
    struct iovec parts[2] = {{&head, sizeof head}, {(void *)data, head.len}};
    int fd = reports_of(tap);
    while (sendmsg(fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL) < 0 &&
           errno == EINTR)
        continue;
}

/* Returns 0, or an errno. */
static int ask(const Tap *tap, OledTapHead head, void *data)
{
    size_t wanted = head.kind == OLED_TAP_READ ? head.len : 0;
    struct iovec request[2] = {{&head, sizeof head}, {data, head.len - wanted}};
    struct iovec answer[2] = {{&head, sizeof head}, {data, wanted}};
    return preload_call(tap->socket, request, answer, NULL) >= (ssize_t)sizeof head ? head.error
                                                                                    : EIO;
}

void taps_announce(int fd)
{
    int saved = errno;
    Taps taps = taps_on(fd);
    if (fd >= 0 && fd < TRACKED_FDS)
        addresses[fd] = 0;
    for (unsigned i = 0; i < count; i++) {
        if (taps >> i & 1 && all[i].stand_in)
            ask(&all[i], (OledTapHead){.kind = OLED_TAP_OPEN}, NULL);
        else if (taps >> i & 1)
            report(&all[i], (OledTapHead){.kind = OLED_TAP_OPEN}, NULL);
    }
    errno = saved;
}

static const Tap *simulator_of(Taps taps)
{
    for (unsigned i = 0; i < count; i++)
        if (taps >> i & 1 && all[i].stand_in)
            return &all[i];
    return NULL;
}

bool taps_simulate(Taps taps)
{
    return simulator_of(taps) != NULL;
}

/* On the wire, an address of 10 bits begins like one of 78 to 7B. */
static OledTapHead head_of(const struct i2c_msg *message)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    bool ten_bits = message->flags & I2C_M_TEN || message->addr > 0x7F;
    return (OledTapHead){now.tv_sec * INT64_C(1000000000) + now.tv_nsec, .len = message->len,
                         .kind = message->flags & I2C_M_RD ? OLED_TAP_READ : OLED_TAP_WRITE,
                         .address =
                             (uint8_t)(ten_bits ? 0x78 | (message->addr >> 8 & 3) : message->addr)};
}

int taps_transfer(Taps taps, const struct i2c_msg *message)
{
    return ask(simulator_of(taps), head_of(message), message->buf);
}

void taps_report(Taps taps, const struct i2c_msg *message, int error, bool plain)
{
    OledTapHead head = head_of(message);
    head.error = error;
    head.len = error ? 0 : head.len;
    head.plain = plain;
    for (unsigned i = 0; i < count; i++)
        if (taps >> i & 1 && !all[i].stand_in)
            report(&all[i], head, message->buf);
}

/* The kernel keeps the address with the open file, so it passes through dup(), fork() and exec().
 * It cannot be read back. But F_SETSIG keeps a number in the same place, which a bus never uses.
 * That holds 6 bits of the address, and our table has the rest. */
void taps_set_address(int fd, uint16_t address)
{
    if (fd < TRACKED_FDS)
        addresses[fd] = address;
    fcntl(fd, F_SETSIG, address % SIGNALS + 1);
}

uint16_t taps_address(int fd)
{
    int low = fcntl(fd, F_GETSIG) - 1;
    uint16_t own = fd < TRACKED_FDS ? addresses[fd] : 0;
    if (low < 0 || own % SIGNALS == low)
        return own;
    for (int other = 0; other < TRACKED_FDS; other++)
        if (addresses[other] && addresses[other] % SIGNALS == low)
            return addresses[other];
    return (uint16_t)low;
}
