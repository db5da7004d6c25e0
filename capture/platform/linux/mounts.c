/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/mounts.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define ORIGINAL ".original"

/* The deepest folder above a name that exists, with its links resolved. */
static char *existing_folder(const char *name)
{
    char *folder = g_canonicalize_filename(name, NULL);
    for (char *real = NULL;;) {
        char *parent = g_path_get_dirname(folder);
        g_free(folder);
        folder = parent;
        if ((real = realpath(folder, NULL))) {
            g_free(folder);
            return real;
        }
    }
}

bool oled_name_needs_mount(const char *name)
{
    g_autofree char *folder = existing_folder(name);
    bool in_dev = strcmp(folder, "/dev") == 0 ||
                  (g_str_has_prefix(folder, "/dev/") && !g_str_has_prefix(folder, "/dev/shm"));
    return access(name, F_OK) != 0 && strcmp(folder, "/") != 0 &&
           (in_dev || access(folder, W_OK) != 0);
}

static bool write_text(const char *path, const char *text)
{
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    bool written = fd >= 0 && write(fd, text, strlen(text)) > 0;
    if (fd >= 0)
        close(fd);
    return written;
}

/* Without root, a user namespace gives the right to mount. The command keeps its own ids. */
static bool unshare_user(void)
{
    char user[32];
    char group[32];
    snprintf(user, sizeof user, "%u %u 1", geteuid(), geteuid());
    snprintf(group, sizeof group, "%u %u 1", getegid(), getegid());
    return unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 && write_text("/proc/self/uid_map", user) &&
           write_text("/proc/self/setgroups", "deny") && write_text("/proc/self/gid_map", group);
}

/* Some systems grant a user namespace but no rights in it, and it cannot be left again. */
static bool may_unshare_user(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit(!unshare_user() || mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) != 0);
    int status = 1;
    bool may = child > 0 && waitpid(child, &status, 0) == child && status == 0;
    errno = EPERM;
    return may;
}

bool oled_mounts_unshare(void)
{
    return (unshare(CLONE_NEWNS) == 0 || (may_unshare_user() && unshare_user())) &&
           mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) == 0;
}

/* Covers a folder with one that we can add to, which has a link to each of the original's files. */
static bool cover(const char *folder)
{
    const char *draft = "/sys"; /* any folder that is not needed meanwhile */
    g_autofree char *original = g_build_filename(draft, ORIGINAL, NULL);
    if (mount("oledshark", draft, "tmpfs", 0, "mode=755") != 0)
        return false;
    g_autoptr(GDir) entries =
        mkdir(original, 0755) == 0 && mount(folder, original, NULL, MS_BIND | MS_REC, NULL) == 0
            ? g_dir_open(original, 0, NULL)
            : NULL;
    bool linked = entries != NULL;
    for (const char *name; linked && (name = g_dir_read_name(entries));) {
        g_autofree char *link = g_build_filename(draft, name, NULL);
        g_autofree char *target = g_build_filename(ORIGINAL, name, NULL);
        linked = symlink(target, link) == 0;
    }
    if (linked && mount(draft, folder, NULL, MS_MOVE, NULL) == 0)
        return true;
    int cause = errno;
    umount2(draft, MNT_DETACH);
    errno = cause;
    return false;
}

bool oled_mounts_redirect(const char *name, const char *target)
{
    struct stat status;
    if (stat(name, &status) == 0)
        return !S_ISCHR(status.st_mode) || mount(target, name, NULL, MS_BIND, NULL) == 0;
    if (!oled_name_needs_mount(name))
        return true;
    g_autofree char *folder = existing_folder(name);
    g_autofree char *parent = g_path_get_dirname(name);
    if (!cover(folder) || g_mkdir_with_parents(parent, 0755) != 0)
        return false;
    unlink(name); /* a stale link's stand-in */
    return symlink(target, name) == 0;
}
