/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/claim.h"

#include "platform/linux/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define STOP_IT "Stop that program. To record while it runs, start it through \"oledcap --proxy\""

static char *describe_process(int64_t pid)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/comm", (int)pid);
    g_autofree char *name = NULL;
    bool named = g_file_get_contents(path, &name, NULL, NULL);
    return g_strdup_printf("%s (pid %d)", named ? g_strstrip(name) : "?", (int)pid);
}

static bool holds(const char *process, const char *real)
{
    g_autofree char *folder = g_build_filename(process, "fd", NULL);
    g_autoptr(GDir) fds = g_dir_open(folder, 0, NULL);
    for (const char *name; fds && (name = g_dir_read_name(fds));) {
        g_autofree char *link = g_build_filename(folder, name, NULL);
        g_autofree char *target = g_file_read_link(link, NULL);
        if (g_strcmp0(target, real) == 0)
            return true;
    }
    return false;
}

char *oled_port_holders(const char *path)
{
    g_autofree char *real = realpath(path, NULL);
    g_autoptr(GDir) processes = real ? g_dir_open("/proc", 0, NULL) : NULL;
    GString *holders = g_string_new(NULL);
    for (const char *name; processes && (name = g_dir_read_name(processes));) {
        g_autofree char *process = g_build_filename("/proc", name, NULL);
        if (!g_ascii_isdigit(*name) || g_ascii_strtoll(name, NULL, 10) == getpid() ||
            !holds(process, real))
            continue;
        g_autofree char *holder = describe_process(g_ascii_strtoll(name, NULL, 10));
        g_string_append_printf(holders, "%s%s", holders->len ? ", " : "", holder);
    }
    return g_string_free(holders, holders->len == 0);
}

/* The pid in a lock file: as text, or in four bytes as old programs write it. 0 if there is no
 * file, and -1 if it cannot be understood. */
static int64_t read_lock(const char *lock)
{
    char text[64] = "";
    int fd = open(lock, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return g_file_test(lock, G_FILE_TEST_EXISTS) ? -1 : 0;
    ssize_t len = read(fd, text, sizeof text - 1);
    close(fd);
    int32_t binary;
    memcpy(&binary, text, sizeof binary);
    int64_t pid = len == sizeof binary && memchr(text, 0, sizeof binary)
                      ? binary
                      : g_ascii_strtoll(text, NULL, 10);
    return pid > 0 && pid <= INT32_MAX ? pid : -1;
}

static bool check_lock(const char *path, const char *lock, GError **error)
{
    int64_t pid = read_lock(lock);
    if (pid < 0)
        return oled_fail(error,
                         "%s is busy: it has the lock file %s, which names no process. Remove "
                         "that if nothing uses the port",
                         path, lock);
    if (pid == 0 || pid == getpid() || (kill((pid_t)pid, 0) != 0 && errno == ESRCH))
        return true;
    g_autofree char *holder = describe_process(pid);
    return oled_fail(error, "%s is busy: %s has locked it with %s. " STOP_IT, path, holder, lock);
}

/* /dev/ttyUSB0 has LCK..ttyUSB0, and /dev/pts/3 has LCK..pts_3. */
static char *lock_path(const char *path)
{
    g_autofree char *folder = oled_system_path("/var/lock");
    g_autofree char *name = g_str_has_prefix(path, "/dev/pts/")
                                ? g_strdelimit(g_strdup(path + strlen("/dev/")), "/", '_')
                                : g_path_get_basename(path);
    return g_strconcat(folder, "/LCK..", name, NULL);
}

/* Made under another name, so that nobody sees it empty. Fails only if another was quicker. */
static bool make_lock(const char *lock, char **made)
{
    g_autofree char *draft = g_strconcat(lock, ".XXXXXX", NULL);
    int fd = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC, 0644);
    if (fd < 0)
        return true;
    bool written = fchmod(fd, 0644) == 0 && dprintf(fd, "%10d\n", getpid()) > 0;
    close(fd);
    if (written && link(draft, lock) == 0)
        *made = g_strdup(lock);
    unlink(draft);
    return *made || !written;
}

/* Some programs lock the name that they were given, and others the port's own. */
bool oled_port_check_lock(const char *path, char **made, GError **error)
{
    g_autofree char *real = realpath(path, NULL);
    if (!real)
        return true;
    g_autofree char *given = lock_path(path);
    g_autofree char *lock = lock_path(real);
    if (!check_lock(path, given, error) || !check_lock(path, lock, error))
        return false;
    if (!made || make_lock(lock, made))
        return true;
    if (!check_lock(path, lock, error))
        return false;
    unlink(lock); /* its process has died */
    return make_lock(lock, made) || check_lock(path, lock, error);
}

static bool explain_permission(const char *path, GError **error)
{
    struct stat status;
    const struct group *group = stat(path, &status) == 0 ? getgrgid(status.st_gid) : NULL;
    if (!group)
        return oled_fail(error, "no permission to open %s", path);
    return oled_fail(error,
                     "no permission to open %s, which belongs to the group %s; join it with "
                     "\"sudo usermod -aG %s %s\" and log in again",
                     path, group->gr_name, group->gr_name, g_get_user_name());
}

bool oled_port_explain(const char *path, int cause, GError **error)
{
    g_autofree char *holders = NULL;
    switch (cause) {
    case ENOENT:
    case ENXIO:
    case ENODEV:
        return oled_fail(error, "there is no port %s; \"oledcap --list\" shows those present",
                         path);
    case EACCES:
    case EPERM:
        return explain_permission(path, error);
    case EBUSY:
        holders = oled_port_holders(path);
        return oled_fail(error, "%s is busy: %s has it open. " STOP_IT, path,
                         holders ? holders : "another program");
    case ENOTTY:
    case EISDIR:
        return oled_fail(error, "%s is not a terminal, so it cannot be a serial port", path);
    default:
        return oled_fail(error, "cannot open %s: %s", path, g_strerror(cause));
    }
}

bool oled_port_is_unlocked(const char *path, GError **error)
{
    return oled_port_check_lock(path, NULL, error);
}
