/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/ring-names.h"

#include "platform/platform.h"

#include <stdbool.h>
#include <string.h>

#define PATTERN "_00000_00000000000000"
#define NUMBER_AT 1
#define STAMP_AT 7

static const char *base_name(const char *path)
{
    const char *name = path + strlen(path);
    while (name > path && !G_IS_DIR_SEPARATOR(name[-1]))
        name--;
    return name;
}

static const char *extension(const char *path)
{
    const char *dot = strrchr(base_name(path), '.');
    return dot ? dot : path + strlen(path);
}

char *oled_ring_name_new(const char *output, unsigned number)
{
    g_autoptr(GDateTime) now = g_date_time_new_now_local();
    g_autofree char *stamp = g_date_time_format(now, "%Y%m%d%H%M%S");
    return g_strdup_printf("%.*s_%05u_%s%s", (int)(extension(output) - output), output, number,
                           stamp, extension(output));
}

static bool has_pattern(const char *at)
{
    for (const char *wanted = PATTERN; *wanted; wanted++, at++)
        if (*wanted == '_' ? *at != '_' : !g_ascii_isdigit(*at))
            return false;
    return true;
}

static bool belongs(const char *path, const char *output)
{
    size_t stem = (size_t)(extension(output) - output);
    OledFileInfo info;
    return strncmp(path, output, stem) == 0 && has_pattern(path + stem) &&
           strcmp(path + stem + strlen(PATTERN), extension(output)) == 0 &&
           oled_look_at(path, false, &info) && info.kind == OLED_FILE;
}

static unsigned number_of(const char *path, size_t stem)
{
    return (unsigned)g_ascii_strtoull(path + stem + NUMBER_AT, NULL, 10);
}

static int by_number(const void *one, const void *other, void *unused)
{
    (void)unused;
    return strcmp(one, other);
}

static int by_stamp(const void *one, const void *other, void *stem)
{
    size_t at = GPOINTER_TO_SIZE(stem) + STAMP_AT;
    int order = strcmp((const char *)one + at, (const char *)other + at);
    return order ? order : strcmp(one, other);
}

/* Runs without --resume-ring each begin at 1, and then only the clock gives the order. But the
 * clock may have been set back, so one unbroken count is believed over it. */
static bool is_one_count(const GQueue *names, size_t stem)
{
    unsigned expected = MAX(number_of(names->head->data, stem), 2);
    for (const GList *name = names->head; name; name = name->next)
        if (number_of(name->data, stem) != expected++)
            return false;
    return true;
}

unsigned oled_ring_names_find(const char *output, GQueue *names)
{
    g_autofree char *folder = g_strndup(output, (size_t)(base_name(output) - output));
    g_autoptr(GDir) entries = g_dir_open(*folder ? folder : ".", 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *path = g_strconcat(folder, name, NULL);
        if (belongs(path, output))
            g_queue_push_tail(names, g_steal_pointer(&path));
    }
    if (names->length == 0)
        return 0;
    size_t stem = (size_t)(extension(output) - output);
    g_queue_sort(names, by_number, NULL);
    if (!is_one_count(names, stem))
        g_queue_sort(names, by_stamp, GSIZE_TO_POINTER(stem));
    return number_of(names->tail->data, stem);
}

static size_t stem_of(const char *path)
{
    return (size_t)(extension(path) - path) - strlen(PATTERN);
}

bool oled_ring_names_adjoin(const char *path, const char *next)
{
    return (number_of(path, stem_of(path)) + 1) % OLED_RING_NUMBERS ==
           number_of(next, stem_of(next));
}

char *oled_ring_name_after(const char *path)
{
    if ((size_t)(extension(path) - base_name(path)) < strlen(PATTERN) ||
        !has_pattern(path + stem_of(path)))
        return NULL;
    size_t stem = stem_of(path);
    g_autofree char *output = g_strdup_printf("%.*s%s", (int)stem, path, extension(path));
    GQueue names = G_QUEUE_INIT;
    oled_ring_names_find(output, &names);
    const GList *own = g_queue_find_custom(&names, path, (GCompareFunc)strcmp);
    const GList *next = own ? own->next : names.head;
    while (!own && next && by_stamp(next->data, path, GSIZE_TO_POINTER(stem)) < 0)
        next = next->next;
    char *name = next ? g_strdup(next->data) : NULL;
    g_queue_clear_full(&names, g_free);
    return name;
}
