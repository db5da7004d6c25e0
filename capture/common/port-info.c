/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/port-info.h"

#include "common/cli.h"
#include "protocols/text.h"

#include <errno.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define FIRST_PTY_MAJOR 136
#define LAST_PTY_MAJOR 143
#define USB_DEPTH 4 /* how far above a tty its USB device may be */

/* Tests lay out a machine's /sys and /dev in a folder. */
static char *system_path(const char *path)
{
    const char *root = g_getenv("OLEDSHARK_SYSROOT");
    return g_strconcat(root ? root : "", path, NULL);
}

static char *read_attribute(const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? oled_printable(g_strstrip(text), -1)
                                                        : NULL;
}

static char *link_in(const char *folder, const char *target)
{
    g_autofree char *path = system_path(folder);
    g_autoptr(GDir) entries = g_dir_open(path, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *link = g_build_filename(path, name, NULL);
        g_autofree char *real = realpath(link, NULL);
        if (real && strcmp(real, target) == 0)
            return g_steal_pointer(&link);
    }
    return NULL;
}

char *oled_port_stable_path(const char *path)
{
    g_autofree char *real = realpath(path, NULL);
    char *stable = NULL;
    /* A link is the user's own choice of a name that lasts. */
    if (real && !g_file_test(path, G_FILE_TEST_IS_SYMLINK)) {
        stable = link_in("/dev/serial/by-id", real);
        if (!stable)
            stable = link_in("/dev/serial/by-path", real);
    }
    return stable ? stable : g_strdup(path);
}

static char *describe_usb(const char *device)
{
    g_autofree char *folder = g_strdup(device);
    for (int depth = 0; depth < USB_DEPTH; depth++) {
        g_autofree char *vendor = read_attribute(folder, "idVendor");
        if (vendor) {
            static const char *const names[] = {"manufacturer", "product", "serial"};
            GString *text = g_string_new(NULL);
            for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
                g_autofree char *value = read_attribute(folder, names[i]);
                if (value)
                    g_string_append_printf(text, "%s ", value);
            }
            g_autofree char *product = read_attribute(folder, "idProduct");
            g_string_append_printf(text, "(USB %s:%s)", vendor, product ? product : "?");
            return g_string_free(text, FALSE);
        }
        char *slash = strrchr(folder, '/');
        if (slash)
            *slash = '\0';
    }
    return NULL;
}

static void free_info(void *data)
{
    OledPortInfo *info = data;
    g_free(info->name);
    g_free(info->path);
    g_free(info->stable_path);
    g_free(info->description);
    g_free(info);
}

static int by_name(const void *one, const void *other)
{
    return strverscmp((*(OledPortInfo *const *)one)->name, (*(OledPortInfo *const *)other)->name);
}

GPtrArray *oled_port_list(void)
{
    GPtrArray *ports = g_ptr_array_new_with_free_func(free_info);
    g_autofree char *class = system_path("/sys/class/tty");
    g_autofree char *dev = system_path("/dev");
    g_autoptr(GDir) entries = g_dir_open(class, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *folder = g_build_filename(class, name, NULL);
        g_autofree char *link = g_build_filename(folder, "device", NULL);
        g_autofree char *device = realpath(link, NULL);
        g_autofree char *type = read_attribute(folder, "type");
        g_autofree char *path = g_build_filename(dev, name, NULL);
        /* The kernel reserves ttyS names for UARTs that are not there; their type is 0. */
        if (!device || g_strcmp0(type, "0") == 0 || !g_file_test(path, G_FILE_TEST_EXISTS))
            continue;
        OledPortInfo *info = g_new(OledPortInfo, 1);
        char *usb = describe_usb(device);
        *info = (OledPortInfo){g_strdup(name), g_strdup(path), oled_port_stable_path(path),
                               usb ? usb : g_strdup("built-in port"), usb != NULL};
        g_ptr_array_add(ports, info);
    }
    g_ptr_array_sort(ports, by_name);
    return ports;
}

bool oled_port_is_pty(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && major(status.st_rdev) >= FIRST_PTY_MAJOR &&
           major(status.st_rdev) <= LAST_PTY_MAJOR;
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
        g_autofree char *command = read_attribute(process, "comm");
        g_string_append_printf(holders, "%s%s (pid %s)", holders->len ? ", " : "",
                               command ? command : "?", name);
    }
    return g_string_free(holders, holders->len == 0);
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
        return oled_fail(
            error,
            "%s is busy: %s has it open. Stop that; or, to record while it runs, give it the "
            "link that \"oledcap --proxy\" makes",
            path, holders ? holders : "another program");
    case ENOTTY:
    case EISDIR:
        return oled_fail(error, "%s is not a terminal, so it cannot be a serial port", path);
    default:
        return oled_fail(error, "cannot open %s: %s", path, g_strerror(cause));
    }
}
