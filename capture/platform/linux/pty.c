/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pty tells its master neither who has it open nor when the settings change (packet mode does
 * the latter, but only with EXTPROC, which turns canonical input off). So we hold the slave open
 * too and watch it, all through one epoll set. epoll lists events in the order they first came,
 * which is the only record there is of whether a write or a new rate was first. */
#include "platform/linux/linux.h"

#include "platform/linux/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* More than the kernel holds, so that one look takes all that came before a change. */
#define BUFFER_SIZE 131072
#define FLOOD_SIZE 32768 /* what one look takes otherwise */

typedef enum { NOTHING, WROTE, SET, VISITED, UNLOCKED, READABLE, EVENT_COUNT } Event;

const bool oled_has_ptys = true;

struct OledPty {
    char *link;
    char *path;
    int master, slave, twin; /* the last two are one open file */
    int events;
    int writes, visits; /* inotify */
    int watch;          /* of the slave, in `visits` */
    int opens;          /* ours included */
    bool was_opened, backlog;
    OledLine line, format;
    uint32_t custom_baud;
    uint8_t buffer[BUFFER_SIZE];
};

static bool watch(const OledPty *pty, int fd, uint32_t events, Event meaning)
{
    return epoll_ctl(pty->events, EPOLL_CTL_ADD, fd,
                     &(struct epoll_event){events, {.u32 = meaning}}) == 0;
}

/* New settings wake all of a terminal's waiters, and a write only those for EPOLLOUT. So one that
 * waits for EPOLLWRNORM alone hears of settings alone. That event is lost if the terminal is
 * locked for writing just then, and the one for EPOLLOUT brings us back when it no longer is. */
static bool hold_slave(OledPty *pty)
{
    if (pty->slave >= 0) {
        close(pty->slave);
        close(pty->twin);
    }
    pty->slave = open(pty->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    pty->twin = fcntl(pty->slave, F_DUPFD_CLOEXEC, 0);
    return watch(pty, pty->slave, EPOLLWRNORM | EPOLLET, SET) &&
           watch(pty, pty->twin, EPOLLOUT | EPOLLET, UNLOCKED);
}

/* inotify merges equal events in a row, which would spoil the count of opens. Watching the folder
 * too puts another between any two. */
static bool watch_slave(OledPty *pty)
{
    g_autofree char *folder = g_path_get_dirname(pty->path);
    pty->events = epoll_create1(EPOLL_CLOEXEC);
    pty->writes = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    pty->visits = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (pty->events < 0 || pty->writes < 0 || pty->visits < 0)
        return false;
    pty->watch = inotify_add_watch(pty->visits, pty->path, IN_OPEN | IN_CLOSE);
    return pty->watch >= 0 && inotify_add_watch(pty->visits, folder, IN_OPEN | IN_CLOSE) >= 0 &&
           inotify_add_watch(pty->writes, pty->path, IN_MODIFY) >= 0 &&
           watch(pty, pty->writes, EPOLLIN, WROTE) && watch(pty, pty->visits, EPOLLIN, VISITED) &&
           watch(pty, pty->master, EPOLLIN, READABLE) && hold_slave(pty);
}

static bool create(OledPty *pty)
{
    char name[64];
    struct termios2 settings;
    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, name, sizeof name) != 0 ||
        ioctl(pty->master, TCGETS2, &settings) != 0)
        return false;
    pty->path = g_strdup(name);
    oled_tty_make_raw(&settings, false);
    oled_tty_put_line(&settings, pty->line);
    return ioctl(pty->master, TCSETS2, &settings) == 0 && watch_slave(pty);
}

OledPty *oled_pty_new(OledLine line, GError **error)
{
    OledPty *pty = g_new0(OledPty, 1);
    pty->master = pty->slave = pty->twin = pty->events = pty->writes = pty->visits = -1;
    pty->line = pty->format = line;
    if (create(pty)) {
        oled_give_to_user(pty->slave);
        oled_pty_read(pty); /* our own opening is not the first thing that the application did */
        return pty;
    }
    oled_fail(error, "cannot make a pty: %s", g_strerror(errno));
    oled_pty_free(pty);
    return NULL;
}

bool oled_pty_link(OledPty *pty, const char *link, bool force, GError **error)
{
    g_autofree char *target = g_file_read_link(link, NULL);
    bool stale = target && g_str_has_prefix(target, "/dev/pts/") &&
                 (strcmp(target, pty->path) == 0 || !g_file_test(target, G_FILE_TEST_EXISTS));
    if (target && (stale || force))
        unlink(link);
    if (symlink(pty->path, link) == 0) {
        pty->link = g_strdup(link);
        return true;
    }
    if (errno == EEXIST)
        return oled_fail(error,
                         target ? "%s is a link already; use --force to replace it"
                                : "%s exists and is not a link; choose another path",
                         link);
    return oled_fail(error, "cannot make the link %s: %s", link, g_strerror(errno));
}

void oled_pty_free(OledPty *pty)
{
    g_autofree char *target = pty->link ? g_file_read_link(pty->link, NULL) : NULL;
    if (target && strcmp(target, pty->path) == 0)
        unlink(pty->link);
    const int fds[] = {pty->events, pty->writes, pty->visits, pty->slave, pty->twin, pty->master};
    for (size_t i = 0; i < G_N_ELEMENTS(fds); i++)
        if (fds[i] >= 0)
            close(fds[i]);
    g_free(pty->link);
    g_free(pty->path);
    g_free(pty);
}

const char *oled_pty_path(const OledPty *pty)
{
    return pty->path;
}

bool oled_pty_is_open(const OledPty *pty)
{
    return pty->opens > 1;
}

/* As on a real port, the last close drops unread input and ends TIOCEXCL. */
static void count_visits(OledPty *pty)
{
    char events[4096];
    bool left = false;
    for (ssize_t len; (len = read(pty->visits, events, sizeof events)) > 0;) {
        struct inotify_event event;
        for (ssize_t at = 0; at < len; at += (ssize_t)(sizeof event + event.len)) {
            memcpy(&event, events + at, sizeof event);
            if (event.mask & IN_Q_OVERFLOW)
                pty->opens = MAX(pty->opens, 2); /* better to keep bytes than to drop them */
            else if (event.wd == pty->watch && (event.mask & IN_OPEN))
                pty->opens++;
            else if (event.wd == pty->watch && (event.mask & IN_CLOSE))
                left |= --pty->opens <= 1;
            pty->was_opened |= oled_pty_is_open(pty);
        }
    }
    if (left)
        ioctl(pty->slave, TCFLSH, TCIFLUSH);
    if (left && !oled_pty_is_open(pty))
        ioctl(pty->slave, TIOCNXCL);
}

bool oled_pty_was_opened(OledPty *pty)
{
    count_visits(pty);
    return pty->was_opened;
}

static void forget_writes(const OledPty *pty)
{
    struct inotify_event merged;
    G_GNUC_UNUSED ssize_t len = read(pty->writes, &merged, sizeof merged);
}

/* Returns WROTE or SET, whichever came first; else NOTHING. */
static Event take_events(OledPty *pty)
{
    struct epoll_event events[EVENT_COUNT];
    Event first = NOTHING;
    int count = epoll_wait(pty->events, events, EVENT_COUNT, 0);
    for (int i = 0; i < count; i++) {
        Event event = events[i].data.u32;
        if (!first && (event == WROTE || event == SET))
            first = event;
        if (event == VISITED)
            count_visits(pty);
        else if (event == WROTE)
            forget_writes(pty);
        else if (event == SET && (events[i].events & EPOLLHUP))
            hold_slave(pty); /* the application has called vhangup() */
    }
    return first;
}

static size_t take_bytes(OledPty *pty, size_t len, size_t limit)
{
    for (ssize_t got; len < limit && (got = read(pty->master, pty->buffer + len, limit - len)) > 0;)
        len += (size_t)got;
    pty->backlog = len == limit;
    return len;
}

static bool follow_settings(OledPty *pty)
{
    struct termios2 settings;
    if (ioctl(pty->master, TCGETS2, &settings) != 0 || !settings.c_ospeed)
        return false;
    OledLine line = pty->format;
    line.baud =
        settings.c_ospeed == 38400 && pty->custom_baud ? pty->custom_baud : settings.c_ospeed;
    line.stop_bits = settings.c_cflag & CSTOPB ? 2 : 1;
    bool changed = !oled_line_equal(line, pty->line);
    pty->line = line;
    return changed;
}

OledPtyInput oled_pty_read(OledPty *pty)
{
    Event first = take_events(pty);
    if (pty->backlog)
        first = WROTE;
    OledPtyInput input = {.data = pty->buffer, .len = take_bytes(pty, 0, FLOOD_SIZE)};
    input.changed = follow_settings(pty);
    if (!input.changed)
        return input;
    if (!first)
        first = take_events(pty);
    input.line_first = first != WROTE;
    /* The application may have both written and changed the rate since the read above. */
    input.len = take_bytes(pty, input.len, input.line_first ? FLOOD_SIZE : BUFFER_SIZE);
    return input;
}

bool oled_pty_has_more(const OledPty *pty)
{
    return pty->backlog;
}

size_t oled_pty_write(OledPty *pty, const uint8_t *data, size_t len)
{
    count_visits(pty);
    if (!oled_pty_is_open(pty))
        return len;
    ssize_t done = write(pty->master, data, len);
    if (done < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : len;
    return (size_t)done;
}

void oled_pty_pollfds(const OledPty *pty, short events, OledWait *fds)
{
    fds[0] = (OledWait){events & OLED_READABLE ? pty->events : -1, OLED_READABLE, 0};
    fds[1] = (OledWait){events & OLED_WRITABLE ? pty->master : -1, OLED_WRITABLE, 0};
}

OledLine oled_pty_line(const OledPty *pty)
{
    return pty->line;
}

void oled_pty_supply(OledPty *pty, OledLine format, uint32_t custom_baud)
{
    pty->format = format;
    pty->custom_baud = custom_baud;
}
