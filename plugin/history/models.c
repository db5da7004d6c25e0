/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/models.h"

typedef struct {
    uint64_t place;
    const OledModel *model;
    void *state;
} Instance;

struct OledModels {
    GHashTable *instances;
    Instance *latest;
};

static bool is_global(const OledProtocol *protocol)
{
    return protocol->addressing && protocol->addressing->global;
}

bool oled_is_broadcast(const OledProtocol *protocol, uint32_t device)
{
    return protocol->addressing && device == protocol->addressing->broadcast;
}

uint64_t oled_entry_place(const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    uint64_t line = is_global(oled_entry_protocol(entry)) ? 0 : entry->channel->index;
    return (line * OLED_MAX_PROTOCOLS + message->protocol) << 32 |
           (message->flags & OLED_HAS_DEVICE ? message->device : 0);
}

uint64_t oled_display_place(const OledEntry *entry)
{
    return oled_entry_has_screen(entry) ? oled_entry_place(entry) : OLED_NOWHERE;
}

uint64_t oled_model_place(uint64_t place, const OledProtocol *protocol)
{
    return is_global(protocol) ? place : place >> 32 << 32;
}

static void free_instance(void *data)
{
    Instance *instance = data;
    oled_model_free(instance->model, instance->state);
    g_free(instance);
}

OledModels *oled_models_new(void)
{
    OledModels *models = g_new0(OledModels, 1);
    models->instances = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_instance);
    return models;
}

void oled_models_free(OledModels *models)
{
    g_hash_table_unref(models->instances);
    g_free(models);
}

void *oled_models_state(OledModels *models, const OledProtocol *protocol, uint64_t place)
{
    place = oled_model_place(place, protocol);
    if (!models->latest || models->latest->place != place)
        models->latest = g_hash_table_lookup(models->instances, &place);
    if (!models->latest && g_hash_table_size(models->instances) < OLED_MAX_MODELS) {
        models->latest = g_memdup2(
            &(Instance){place, protocol->model, oled_model_new(protocol->model)}, sizeof(Instance));
        g_hash_table_insert(models->instances, &models->latest->place, models->latest);
    }
    return models->latest ? models->latest->state : NULL;
}
