/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/displays.h"

#include "common/cli.h"

#include <string.h>

#define MAX_LISTED 50

struct Displays {
    const char *path, *device;
    GPtrArray *all; /* in order of appearance */
    GHashTable *places;
    Display *latest;
    GPtrArray *selected;
    GHashTable *numbers; /* of those, from 1, by place */
    bool only_broadcasts;
    bool on_bus;
    const OledFault *foreign; /* of a display that we cannot draw */
};

static bool is_global(const OledProtocol *protocol)
{
    return protocol->addressing && protocol->addressing->global;
}

bool display_is_changed_by(uint64_t place, const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    uint64_t own = oled_model_wants(&entry->message) ? oled_display_place(entry) : OLED_NOWHERE;
    return own != OLED_NOWHERE &&
           (own == place || (oled_is_broadcast(protocol, entry->message.device) &&
                             oled_model_place(own, protocol) == oled_model_place(place, protocol)));
}

static void free_display(void *display)
{
    g_free(((Display *)display)->name);
    g_free(display);
}

Displays *displays_new(const char *path, const char *device)
{
    Displays *displays = g_new(Displays, 1);
    *displays = (Displays){path,
                           device,
                           g_ptr_array_new_with_free_func(free_display),
                           g_hash_table_new(g_int64_hash, g_int64_equal),
                           .selected = g_ptr_array_new(),
                           .numbers = g_hash_table_new(g_int64_hash, g_int64_equal)};
    return displays;
}

void displays_free(Displays *displays)
{
    g_hash_table_unref(displays->numbers);
    g_hash_table_unref(displays->places);
    g_ptr_array_unref(displays->selected);
    g_ptr_array_unref(displays->all);
    g_free(displays);
}

static Display *add(Displays *displays, const OledEntry *entry, uint64_t place)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    char device[OLED_DEVICE_TEXT];
    oled_device_text(protocol, &entry->message, device);
    Display *display = g_new(Display, 1);
    *display = (Display){g_strconcat(protocol->name, *device ? " " : "", device, NULL), place,
                         protocol, .device = entry->message.device};
    g_ptr_array_add(displays->all, display);
    g_hash_table_insert(displays->places, &display->place, display);
    return display;
}

static void disown(Displays *displays, const OledEntry *entry, const OledNote *note)
{
    uint64_t place = oled_entry_place(entry);
    Display *display = g_hash_table_lookup(displays->places, &place);
    if (display)
        display->disowned = true;
    displays->foreign = note->fault;
}

void displays_see(Displays *displays, const OledEntry *entry)
{
    uint64_t place = oled_display_place(entry);
    displays->on_bus = place == OLED_NOWHERE && oled_entry_protocol(entry)->bus;
    for (unsigned i = 0; place == OLED_NOWHERE && i < oled_note_count(&entry->message); i++)
        if (oled_note(&entry->message, i)->fault &&
            oled_note(&entry->message, i)->fault->traits & OLED_NO_DISPLAY)
            disown(displays, entry, oled_note(&entry->message, i));
    if (place == OLED_NOWHERE)
        return;
    if (!displays->latest || displays->latest->place != place)
        displays->latest = g_hash_table_lookup(displays->places, &place);
    if (!displays->latest)
        displays->latest = add(displays, entry, place);
    displays->latest->channel = entry->channel;
    displays->latest->device_type = entry->message.device_type;
    displays->latest->subject = entry->message.index;
}

bool displays_allow(const Displays *displays, const OledProtocol *protocol, uint32_t device)
{
    uint32_t wanted;
    return !oled_is_broadcast(protocol, device) &&
           (!displays->device ||
            (protocol->addressing && protocol->addressing->parse(displays->device, &wanted) &&
             wanted == device));
}

bool displays_admit(const Displays *displays, const OledEntry *entry)
{
    return displays_allow(displays, oled_entry_protocol(entry), entry->message.device);
}

/* What was decoded by a guess that has since been given up concerns no display. */
static bool is_real(const Display *display)
{
    return !display->disowned &&
           display->protocol == oled_autodecoder_protocol(display->channel->autodecoder);
}

/* The broadcast address stands for a display that the capture never addresses by itself. */
void displays_settle(Displays *displays)
{
    g_ptr_array_set_size(displays->selected, 0);
    g_hash_table_remove_all(displays->numbers);
    for (int broadcasts = 0; broadcasts < 2 && !displays->selected->len; broadcasts++) {
        displays->only_broadcasts = broadcasts;
        for (unsigned i = 0; i < displays->all->len; i++) {
            Display *display = g_ptr_array_index(displays->all, i);
            if (!is_real(display) ||
                !(broadcasts ? oled_is_broadcast(display->protocol, display->device)
                             : displays_allow(displays, display->protocol, display->device)))
                continue;
            g_ptr_array_add(displays->selected, display);
            g_hash_table_insert(displays->numbers, &display->place,
                                GUINT_TO_POINTER(displays->selected->len));
        }
    }
}

/* "" if none is real. */
static char *list(const GPtrArray *some)
{
    GString *text = g_string_new(NULL);
    for (unsigned i = 0; i < MIN(some->len, MAX_LISTED); i++) {
        const Display *display = g_ptr_array_index(some, i);
        const char *device = strchr(display->name, ' ');
        bool global = is_global(display->protocol);
        if (is_real(display) &&
            (some->len == 1 || !oled_is_broadcast(display->protocol, display->device)))
            g_string_append_printf(text, "\n  %s%s%s%s (%s)", global ? "" : display->channel->label,
                                   !global && device ? " " : "", device ? "--device" : "",
                                   device ? device : "", display->protocol->name);
    }
    g_string_append(text, some->len > MAX_LISTED ? "\n  ..." : "");
    return g_string_free(text, FALSE);
}

void displays_check(const Displays *displays, bool any_messages)
{
    const char *path = displays->path;
    if (displays->selected->len && displays->only_broadcasts && displays->device)
        oled_say("nothing in %s is addressed to %s alone, so it has had only the broadcasts", path,
                 displays->device);
    if (displays->selected->len)
        return;
    if (!any_messages)
        oled_die("%s has no messages of a protocol that could be detected; name it with --protocol",
                 path);
    g_autofree char *others = list(displays->all);
    if (*others && displays->device)
        oled_die("%s has no display %s; it has:%s", path, displays->device, others);
    if (displays->foreign)
        oled_die("%s has commands for another kind of display. %s %s", path,
                 displays->foreign->effect, displays->foreign->advice);
    if (displays->on_bus)
        oled_die("%s has no traffic that a display has accepted. --check may say why", path);
    oled_die("%s has no traffic of a display. --check may say why. If a Bricklet's type is not in "
             "the capture, give it with --set tfoled.devices=UID=TYPE",
             path);
}

unsigned displays_count(const Displays *displays)
{
    return displays->selected->len;
}

const Display *displays_at(const Displays *displays, uint32_t number)
{
    return g_ptr_array_index(displays->selected, number);
}

uint32_t displays_find(const Displays *displays, uint64_t place)
{
    return GPOINTER_TO_UINT(g_hash_table_lookup(displays->numbers, &place)) - 1;
}

uint32_t displays_choose(const Displays *displays, uint64_t hint)
{
    uint32_t number = displays->selected->len == 1 ? 0 : displays_find(displays, hint);
    if (number == OLED_NONE)
        oled_die("%s has several displays; choose one:%s", displays->path,
                 list(displays->selected));
    return number;
}
