/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/pty.h"

#include "common/cli.h"
#include "common/port.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

struct OledPty {
    char *link;
    char *slave;
    int master;
    int watch; /* inotify: a closed pty polls as hung up for ever, so it cannot be waited on */
    bool open;
    OledLine line;
    uint8_t buffer[1 + 16384];
};

static bool reset_slave(const OledPty *pty)
{
    int fd = open(pty->slave, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    oled_port_reset_slave(fd);
    close(fd);
    return true;
}

/* Bytes from an application that has already gone count as open, until they are read. Returns
 * whether anyone has opened it since the last look. */
static bool look_for_application(OledPty *pty)
{
    char events[4096];
    bool opened = false;
    while (read(pty->watch, events, sizeof events) > 0)
        opened = true;
    struct pollfd state = {pty->master, POLLIN, 0};
    poll(&state, 1, 0);
    pty->open = !(state.revents & POLLHUP) || (state.revents & POLLIN);
    return opened;
}

static bool create(OledPty *pty, GError **error)
{
    char name[64];
    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, name, sizeof name) != 0 ||
        !oled_port_set_up_master(pty->master, pty->line) ||
        inotify_add_watch(pty->watch, name, IN_OPEN) < 0)
        return oled_fail(error, "cannot make a pty: %s", g_strerror(errno));
    g_free(pty->slave);
    pty->slave = g_strdup(name);
    reset_slave(pty);
    while (read(pty->master, pty->buffer, sizeof pty->buffer) > 0)
        continue; /* the report of our own settings */
    pty->open = false;
    return true;
}

static bool make_link(OledPty *pty, bool force, GError **error)
{
    g_autofree char *target = g_file_read_link(pty->link, NULL);
    bool stale = target && g_str_has_prefix(target, "/dev/pts/") &&
                 (strcmp(target, pty->slave) == 0 || !g_file_test(target, G_FILE_TEST_EXISTS));
    if (target && (stale || force))
        unlink(pty->link);
    if (symlink(pty->slave, pty->link) == 0)
        return true;
    if (errno == EEXIST)
        return oled_fail(error,
                         target ? "%s is a link already; use --force to replace it"
                                : "%s exists and is not a link; choose another path",
                         pty->link);
    return oled_fail(error, "cannot make the link %s: %s", pty->link, g_strerror(errno));
}

void oled_pty_free(OledPty *pty)
{
    g_autofree char *target = g_file_read_link(pty->link, NULL);
    if (target && g_strcmp0(target, pty->slave) == 0)
        unlink(pty->link);
    if (pty->master >= 0)
        close(pty->master);
    if (pty->watch >= 0)
        close(pty->watch);
    g_free(pty->link);
    g_free(pty->slave);
    g_free(pty);
}

OledPty *oled_pty_new(const char *link, OledLine line, bool force, GError **error)
{
    OledPty *pty = g_new0(OledPty, 1);
    pty->link = g_strdup(link);
    pty->line = line;
    pty->watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (create(pty, error) && make_link(pty, force, error))
        return pty;
    oled_pty_free(pty);
    return NULL;
}

/* An application that died with TIOCEXCL set would lock its successor out, and only root can undo
 * that. So the link then moves to a new pty. */
static void application_left(OledPty *pty)
{
    if (!reset_slave(pty) && errno == EBUSY) {
        struct pollfd state = {pty->master, 0, 0};
        if (poll(&state, 1, 0) == 1) {
            g_autoptr(GError) error = NULL;
            int old = pty->master;
            if (!create(pty, &error) || !make_link(pty, true, &error))
                oled_die("%s", error->message);
            close(old);
        }
    }
    while (read(pty->master, pty->buffer, 1) > 0 && pty->buffer[0] != 0)
        continue; /* the report of our own flush; a read this short takes no data */
    look_for_application(pty);
}

static void check_closed(OledPty *pty)
{
    if (look_for_application(pty) && !pty->open)
        application_left(pty);
}

struct pollfd oled_pty_pollfd(const OledPty *pty, short events)
{
    return pty->open ? (struct pollfd){pty->master, events, 0}
                     : (struct pollfd){pty->watch, POLLIN, 0};
}

size_t oled_pty_read(OledPty *pty, const uint8_t **data)
{
    *data = pty->buffer + 1;
    if (!pty->open) {
        check_closed(pty);
        return 0;
    }
    ssize_t len = read(pty->master, pty->buffer, sizeof pty->buffer);
    if (len < 0 && errno == EIO)
        application_left(pty);
    /* Not only on a report: an application may clear the flag that asks for reports. */
    oled_port_follow_master(pty->master, &pty->line);
    return len > 0 ? (size_t)len - 1 : 0;
}

size_t oled_pty_write(OledPty *pty, const uint8_t *data, size_t len)
{
    if (!pty->open)
        check_closed(pty);
    if (!pty->open)
        return len;
    ssize_t done = write(pty->master, data, len);
    if (done < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : len;
    return (size_t)done;
}

bool oled_pty_is_open(const OledPty *pty)
{
    return pty->open;
}

OledLine oled_pty_line(const OledPty *pty)
{
    return pty->line;
}
