/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/finder.h"

#include "common/cli.h"
#include "platform/platform.h"

#include <string.h>

struct Finder {
    char *name;
    OledAdapter *adapter; /* NULL if the system does not know it */
    bool has_twin;        /* one has been seen at any time */
    OledFileInfo link;    /* of `name`, as it was when the port was opened */
};

static void look_for_twin(Finder *finder)
{
    g_autoptr(GPtrArray) present = finder->adapter ? oled_adapter_list() : NULL;
    finder->has_twin |= present && oled_adapter_has_twin(finder->adapter, present);
}

void finder_lost(Finder *finder)
{
    look_for_twin(finder);
}

void finder_found(Finder *finder, const char *path)
{
    OledAdapter *adapter = oled_adapter_at(path);
    if (adapter) { /* it may be gone again already */
        g_clear_pointer(&finder->adapter, oled_adapter_free);
        finder->adapter = adapter;
    }
    oled_look_at(finder->name, false, &finder->link);
    look_for_twin(finder);
}

Finder *finder_new(const char *path)
{
    Finder *finder = g_new0(Finder, 1);
    char *link = g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? NULL : oled_adapter_link(path);
    finder->name = link ? link : g_strdup(path);
    finder_found(finder, path);
    return finder;
}

void finder_free(Finder *finder)
{
    g_clear_pointer(&finder->adapter, oled_adapter_free);
    g_free(finder->name);
    g_free(finder);
}

const char *finder_name(const Finder *finder)
{
    return finder->name;
}

/* Names and links will not do: numbers are handed out afresh, and udev moves a shared link to the
 * twin that remains. */
static char *look_on_usb(Finder *finder, GError **error)
{
    const OledAdapter *lost = finder->adapter;
    g_autoptr(GPtrArray) present = oled_adapter_list();
    const OledAdapter *elsewhere = NULL;
    for (unsigned i = 0; i < present->len; i++) {
        const OledAdapter *other = g_ptr_array_index(present, i);
        if (g_strcmp0(other->identity, lost->identity) != 0)
            continue;
        if (strcmp(other->socket, lost->socket) == 0)
            return g_strdup(other->path);
        finder->has_twin |= elsewhere != NULL;
        elsewhere = other;
    }
    if (elsewhere && lost->numbered && !finder->has_twin)
        return g_strdup(elsewhere->path);
    if (elsewhere)
        oled_fail(error,
                  "%s, in USB socket %s, may not be the adapter that was lost: %s. Plug the lost "
                  "adapter into socket %s again",
                  elsewhere->path, elsewhere->socket,
                  lost->numbered ? "two with that serial number have been seen"
                                 : "it has no serial number of its own",
                  lost->socket);
    return NULL;
}

/* A pty's number goes to the next terminal that anyone opens. Only a link made anew says that the
 * same thing is behind it. */
static char *look_for_link(const Finder *finder, GError **error)
{
    OledFileInfo now;
    if (!oled_port_exists(finder->name) || !oled_look_at(finder->name, false, &now))
        return NULL;
    bool remade = now.number != finder->link.number || now.changed != finder->link.changed;
    if (now.kind == OLED_LINK && remade)
        return g_strdup(finder->name);
    oled_fail(error,
              "%s exists, but nothing shows that it is the same port. Give oledcap a link that is "
              "created again when the port returns",
              finder->name);
    return NULL;
}

char *finder_look(Finder *finder, GError **error)
{
    if (!finder->adapter)
        return look_for_link(finder, error);
    if (finder->adapter->identity)
        return look_on_usb(finder, error);
    /* It is built in, so its name is its identity. */
    return oled_port_exists(finder->name) ? g_strdup(finder->name) : NULL;
}
