/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

#include "core/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define DEPTH 4 /* how far above a tty its driver and its USB device may be */

char *oled_system_path(const char *path)
{
    const char *root = g_getenv("OLEDSHARK_SYSROOT");
    return g_strconcat(root ? root : "", path, NULL);
}

/* The empty string if there is none. */
static char *read_attribute(const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? oled_printable(g_strstrip(text), -1)
                                                        : g_strdup("");
}

static void append_attributes(GString *text, const char *folder, const char *const *names)
{
    for (; *names; names++) {
        g_autofree char *value = read_attribute(folder, *names);
        if (*value)
            g_string_append_printf(text, "%s ", value);
    }
}

static void describe_usb(OledAdapter *adapter, const char *folder)
{
    g_autofree char *vendor = read_attribute(folder, "idVendor");
    g_autofree char *product = read_attribute(folder, "idProduct");
    g_autofree char *serial = read_attribute(folder, "serial");
    GString *text = g_string_new(NULL);
    append_attributes(text, folder, (const char *[]){"manufacturer", "product", "serial", NULL});
    g_string_append_printf(text, "(USB %s:%s)", vendor, product);
    adapter->description = g_string_free(text, FALSE);
    adapter->socket = g_path_get_basename(folder);
    adapter->numbered = oled_is_own_number(serial);
}

/* Since Linux 6.5 two devices of the serial core stand between a UART and its driver. */
static char *driver_of(const char *folder)
{
    g_autofree char *link = g_build_filename(folder, "driver", NULL);
    g_autofree char *target = g_file_read_link(link, NULL);
    return target && !strstr(target, "/serial-base/") ? g_path_get_basename(target) : NULL;
}

static void climb(OledAdapter *adapter, char *folder)
{
    g_autoptr(GString) which = g_string_new(NULL);
    for (int depth = 0; depth < DEPTH && !adapter->socket; depth++) {
        g_autofree char *vendor = read_attribute(folder, "idVendor");
        if (!adapter->driver)
            adapter->driver = driver_of(folder);
        append_attributes(which, folder, (const char *[]){"port_number", "bInterfaceNumber", NULL});
        if (*vendor) {
            describe_usb(adapter, folder);
            adapter->identity = g_strconcat(which->str, adapter->description, NULL);
        }
        char *slash = strrchr(folder, '/');
        if (slash)
            *slash = '\0';
    }
    if (!adapter->driver)
        adapter->driver = g_strdup("");
    if (!adapter->description)
        adapter->description = g_strdup("built-in port");
}

static OledAdapter *read_adapter(const char *folder)
{
    OledAdapter *adapter = g_new0(OledAdapter, 1);
    g_autofree char *dev = oled_system_path("/dev");
    adapter->name = g_path_get_basename(folder);
    adapter->path = g_build_filename(dev, adapter->name, NULL);
    g_autofree char *link = g_build_filename(folder, "device", NULL);
    g_autofree char *device = realpath(link, NULL);
    if (device)
        climb(adapter, device);
    return adapter;
}

OledAdapter *oled_adapter_at(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISCHR(status.st_mode))
        return NULL;
    g_autofree char *numbers = oled_system_path("/sys/dev/char");
    g_autofree char *link =
        g_strdup_printf("%s/%u:%u", numbers, major(status.st_rdev), minor(status.st_rdev));
    g_autofree char *folder = realpath(link, NULL);
    return folder ? read_adapter(folder) : NULL;
}

static int by_name(const void *one, const void *other)
{
    return strverscmp((*(OledAdapter *const *)one)->name, (*(OledAdapter *const *)other)->name);
}

GPtrArray *oled_adapter_list(void)
{
    GPtrArray *adapters = g_ptr_array_new_with_free_func((GDestroyNotify)oled_adapter_free);
    g_autofree char *class = oled_system_path("/sys/class/tty");
    g_autoptr(GDir) entries = g_dir_open(class, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *folder = g_build_filename(class, name, NULL);
        g_autoptr(OledAdapter) adapter = read_adapter(folder);
        /* The kernel reserves ttyS names for UARTs that are not there; their type is 0. */
        g_autofree char *type = adapter->driver ? read_attribute(folder, "type") : NULL;
        if (type && strcmp(type, "0") != 0 && g_file_test(adapter->path, G_FILE_TEST_EXISTS))
            g_ptr_array_add(adapters, g_steal_pointer(&adapter));
    }
    g_ptr_array_sort(adapters, by_name);
    return adapters;
}

static char *link_in(const char *folder, const char *target)
{
    g_autofree char *path = oled_system_path(folder);
    g_autoptr(GDir) entries = g_dir_open(path, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *link = g_build_filename(path, name, NULL);
        g_autofree char *real = realpath(link, NULL);
        if (g_strcmp0(real, target) == 0)
            return g_steal_pointer(&link);
    }
    return NULL;
}

/* Twins share one name under by-id, which udev gives to whichever is there. */
char *oled_adapter_link(const char *path)
{
    static const char *const folders[] = {"/dev/serial/by-path", "/dev/serial/by-id"};
    g_autofree char *real = realpath(path, NULL);
    if (!real)
        return NULL;
    g_autoptr(OledAdapter) adapter = oled_adapter_at(real);
    g_autoptr(GPtrArray) present = adapter && adapter->numbered ? oled_adapter_list() : NULL;
    bool unique = present && !oled_adapter_has_twin(adapter, present);
    char *link = link_in(folders[unique], real);
    return link ? link : link_in(folders[!unique], real);
}

bool oled_port_exists(const char *path)
{
    return g_file_test(path, G_FILE_TEST_EXISTS);
}
