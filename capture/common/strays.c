/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/strays.h"

#include <string.h>

typedef struct {
    char *name;
    bool adapter;  /* by its descriptors, requests or status bytes */
    bool detected; /* on one of its ports */
    bool kept;
} Device;

typedef struct {
    Device *device;
    OledAutodecoder *autodecoder;
} Channel;

struct OledStrays {
    const OledArguments *arguments;
    OledContext *context;
    GHashTable *devices;  /* by name */
    GHashTable *channels; /* by number */
    bool others;          /* there is a channel that is beyond doubt */
};

static void free_device(void *device)
{
    g_free(((Device *)device)->name);
    g_free(device);
}

static void free_channel(void *channel)
{
    oled_autodecoder_free(((Channel *)channel)->autodecoder);
    g_free(channel);
}

OledStrays *oled_strays_new(const OledArguments *arguments)
{
    OledStrays *strays = g_new(OledStrays, 1);
    *strays = (OledStrays){arguments, oled_context_new(arguments->settings),
                           g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_device),
                           g_hash_table_new_full(NULL, NULL, NULL, free_channel), false};
    return strays;
}

void oled_strays_free(OledStrays *strays)
{
    g_hash_table_unref(strays->channels);
    g_hash_table_unref(strays->devices);
    oled_context_free(strays->context);
    g_free(strays);
}

static Channel *add_channel(OledStrays *strays, const OledRecord *record)
{
    const char *label = record->channel.label;
    const char *port = strstr(label, " port ");
    g_autofree char *name = g_strndup(label, port ? (size_t)(port - label) : strlen(label));
    Channel *channel = g_new(Channel, 1);
    *channel =
        (Channel){g_hash_table_lookup(strays->devices, name),
                  oled_autodecoder_new(oled_protocol_find(record->channel.hint), strays->context,
                                       oled_record_decoder_flags(record), NULL, NULL)};
    if (!channel->device) {
        channel->device = g_new0(Device, 1);
        channel->device->name = g_steal_pointer(&name);
        g_hash_table_insert(strays->devices, channel->device->name, channel->device);
    }
    g_hash_table_insert(strays->channels, GUINT_TO_POINTER(record->channel.number), channel);
    return channel;
}

static Channel *channel_of(const OledStrays *strays, const OledRecord *record)
{
    return g_hash_table_lookup(strays->channels, GUINT_TO_POINTER(record->channel.number));
}

void oled_strays_see(OledStrays *strays, const OledRecord *record)
{
    if (!(record->flags & OLED_RECORD_DOUBTFUL)) {
        strays->others = true;
        return;
    }
    Channel *channel = channel_of(strays, record);
    channel = channel ? channel : add_channel(strays, record);
    Device *device = channel->device;
    device->adapter |= (record->flags & OLED_RECORD_ADAPTER) != 0;
    if (!device->detected)
        oled_record_feed(record, channel->autodecoder);
    device->detected |= oled_autodecoder_protocol(channel->autodecoder) != NULL;
}

/* With no display in sight, a serial adapter may have one all the same. So may the only device, if
 * the user has named the protocol. */
bool oled_strays_decide(OledStrays *strays)
{
    g_autoptr(GList) devices = g_hash_table_get_values(strays->devices);
    bool found = strays->others;
    for (const GList *link = devices; link; link = link->next)
        found |= ((const Device *)link->data)->detected;
    bool any = found;
    for (const GList *link = devices; link; link = link->next) {
        Device *device = link->data;
        bool named = strays->arguments->protocol && !devices->next;
        device->kept = device->detected || (!found && (device->adapter || named));
        any |= device->kept;
        if (device->kept && !device->detected)
            oled_say("%s: no display was detected on %s, but it is read anyway",
                     strays->arguments->name, device->name);
        else if (found && !device->kept && device->adapter)
            oled_say("%s: no display was detected on the serial adapter %s, which is left out",
                     strays->arguments->name, device->name);
    }
    return any;
}

bool oled_is_stray(const OledStrays *strays, const OledRecord *record)
{
    const Channel *channel = channel_of(strays, record);
    return channel && !channel->device->kept;
}
