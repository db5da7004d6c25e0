/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A UID does not reveal its device's type, and every type numbers its functions from 1. The type
 * comes from the capture, else from the user, else from a guess. */
#include "protocols/tinkerforge/tinkerforge.h"

#include <string.h>

#define CHUNK_PIXELS 448

typedef struct {
    GHashTable *types; /* UID to type | certainty << 16 */
    uint16_t fallback; /* the user's type for every other UID */
    uint32_t latest_uid;
    unsigned latest; /* its entry in `types`; 0 if none is at hand */
} Devices;

uint16_t tinkerforge_parse_type(const char *text)
{
    for (const OledName *entry = tinkerforge_device_type.names; entry->name; entry++)
        if (g_ascii_strcasecmp(text, entry->name) == 0)
            return (uint16_t)entry->value;
    guint64 number;
    return g_ascii_string_to_unsigned(text, 10, 1, 0xFFFF, &number, NULL) ? (uint16_t)number : 0;
}

static void put(Devices *devices, uint32_t uid, uint16_t type, TinkerforgeCertainty certainty)
{
    devices->latest = 0;
    g_hash_table_insert(devices->types, GUINT_TO_POINTER(uid),
                        GUINT_TO_POINTER(type | (unsigned)certainty << 16));
}

/* Reads "XYZ=263, *=other". Returns NULL, or what is wrong. */
static char *read_setting(const char *setting, Devices *devices)
{
    g_auto(GStrv) entries = g_strsplit_set(setting, ",;", -1);
    for (char **entry = entries; *entry; entry++) {
        if (!*g_strstrip(*entry))
            continue;
        g_auto(GStrv) halves = g_strsplit(*entry, "=", 2);
        const char *who = halves[1] ? g_strstrip(halves[0]) : "*";
        const char *what = g_strstrip(halves[1] ? halves[1] : halves[0]);
        uint16_t type = tinkerforge_parse_type(what);
        uint32_t uid;
        if (!type)
            return g_strdup_printf("\"%s\" is not a device type; use oled_128x64, oled_64x48, "
                                   "oled_128x64_v2, other, or a device identifier",
                                   what);
        if (strcmp(who, "*") == 0)
            devices->fallback = type;
        else if (tinkerforge_parse_uid(who, &uid))
            put(devices, uid, type, TF_TYPE_CERTAIN);
        else
            return g_strdup_printf("\"%s\" is not a base 58 UID", who);
    }
    return NULL;
}

char *tinkerforge_check_devices(const char *setting)
{
    g_autoptr(GHashTable) types = g_hash_table_new(NULL, NULL);
    return read_setting(setting, &(Devices){.types = types});
}

static void free_devices(void *data)
{
    g_hash_table_unref(((Devices *)data)->types);
    g_free(data);
}

static void *make_devices(const OledContext *context)
{
    Devices *devices = g_new0(Devices, 1);
    devices->types = g_hash_table_new(NULL, NULL);
    g_free(read_setting(oled_context_get(context, "tfoled.devices"), devices));
    return devices;
}

static Devices *devices_of(OledContext *context)
{
    return oled_context_shared(context, make_devices, free_devices);
}

TinkerforgeCertainty tinkerforge_type_of(OledContext *context, uint32_t uid, uint16_t *type)
{
    Devices *devices = devices_of(context);
    if (!devices->latest || devices->latest_uid != uid)
        devices->latest =
            GPOINTER_TO_UINT(g_hash_table_lookup(devices->types, GUINT_TO_POINTER(uid)));
    devices->latest_uid = uid;
    unsigned entry = devices->latest;
    *type = entry ? (uint16_t)entry : devices->fallback;
    if (entry)
        return entry >> 16;
    return devices->fallback ? TF_TYPE_CERTAIN : TF_TYPE_UNKNOWN;
}

void tinkerforge_set_fallback(OledContext *context, uint16_t type)
{
    devices_of(context)->fallback = type;
}

bool tinkerforge_learn(OledContext *context, uint32_t uid, uint16_t type,
                       TinkerforgeCertainty certainty)
{
    Devices *devices = devices_of(context);
    if (g_hash_table_size(devices->types) >= TF_MAX_DEVICES &&
        !g_hash_table_contains(devices->types, GUINT_TO_POINTER(uid)))
        return false;
    put(devices, uid, type, certainty);
    return true;
}

void tinkerforge_copy_types(OledContext *from, OledContext *to)
{
    GHashTableIter entries;
    void *uid;
    void *entry;
    devices_of(to)->latest = 0;
    g_hash_table_iter_init(&entries, devices_of(from)->types);
    while (g_hash_table_iter_next(&entries, &uid, &entry))
        g_hash_table_insert(devices_of(to)->types, uid, entry);
}

/* Whether the request is exactly that type's function of its id, with every value in range. */
static bool fits(uint16_t type, const uint8_t *packet)
{
    const OledSpec *spec = tinkerforge_function(type, packet[TF_AT_FUNCTION]);
    uint32_t len = packet[TF_AT_LENGTH] - TF_HEADER_SIZE;
    uint32_t size;
    return spec &&
           oled_layout_match(spec->layout, packet + TF_HEADER_SIZE, len, true, &size) == OLED_YES &&
           size == len;
}

static bool is_padded_text(const uint8_t *text, size_t size)
{
    size_t len = 0;
    while (len < size && text[len] >= ' ')
        len++;
    for (size_t i = len; i < size; i++)
        if (text[i])
            return false;
    return len > 0;
}

static bool is_pixel_chunk(const uint8_t *payload)
{
    int width = payload[2] - payload[0] + 1;
    int height = payload[3] - payload[1] + 1;
    return width > 0 && height > 0 && (payload[4] | payload[5] << 8) == width * height &&
           (payload[6] | payload[7] << 8) % CHUNK_PIXELS == 0;
}

static uint16_t guess_from_text(const uint8_t *packet)
{
    static const uint16_t types[] = {TF_OLED_128X64, TF_OLED_64X48, TF_OLED_128X64_V2};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (fits(types[i], packet) &&
            is_padded_text(packet + TF_HEADER_SIZE + 2, packet[TF_AT_LENGTH] - TF_HEADER_SIZE - 2))
            return types[i];
    return 0;
}

/* Only a request that few other devices could take starts a guess. */
static uint16_t first_guess(const uint8_t *packet)
{
    const uint8_t *payload = packet + TF_HEADER_SIZE;
    if (packet[TF_AT_FUNCTION] == TF_WRITE && fits(TF_OLED_128X64, packet))
        return fits(TF_OLED_128X64_V2, packet) && is_pixel_chunk(payload) ? TF_OLED_128X64_V2
                                                                          : TF_OLED_128X64;
    /* Most sensors take a 32-bit period here; with its top byte set it would be over four hours. */
    if (packet[TF_AT_FUNCTION] == TF_NEW_WINDOW && fits(TF_OLED_128X64, packet) &&
        payload[0] < payload[1] && payload[2] < payload[3])
        return payload[1] == 63 && payload[3] == 5 ? TF_OLED_64X48 : TF_OLED_128X64;
    return 0;
}

uint16_t tinkerforge_guess(const uint8_t *packet, uint16_t earlier)
{
    uint16_t type = packet[TF_AT_FUNCTION] == TF_WRITE_LINE ? guess_from_text(packet) : 0;
    if (type)
        return type;
    const OledSpec *spec = tinkerforge_function(earlier, packet[TF_AT_FUNCTION]);
    if (spec && oled_layout_size(spec->layout) + TF_HEADER_SIZE == packet[TF_AT_LENGTH])
        return earlier;
    return first_guess(packet);
}
