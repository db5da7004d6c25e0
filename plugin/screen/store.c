/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A radix tree whose nodes are copied on write. */
#include "screen/store.h"

#define LEVELS 6
#define FANOUT 16

struct OledStore {
    unsigned references;
    int level; /* 0 for a leaf, whose slots hold blocks */
    void *slots[FANOUT];
};

static unsigned slot_of(uint32_t key, int level)
{
    return (key >> (4 * level)) % FANOUT;
}

OledStore *oled_store_share(OledStore *store)
{
    if (store)
        store->references++;
    return store;
}

void oled_store_free(OledStore *store)
{
    if (!store || --store->references > 0)
        return;
    for (int i = 0; i < FANOUT; i++) {
        if (store->level)
            oled_store_free(store->slots[i]);
        else
            g_bytes_unref(store->slots[i]);
    }
    g_free(store);
}

GBytes *oled_store_get(const OledStore *store, uint32_t key)
{
    if (key >= OLED_STORE_KEYS)
        return NULL;
    while (store && store->level)
        store = store->slots[slot_of(key, store->level)];
    return store ? store->slots[slot_of(key, 0)] : NULL;
}

/* A node that the caller alone refers to, in place of its reference to `node`. */
static OledStore *own(OledStore *node, int level)
{
    if (node && node->references == 1)
        return node;
    OledStore *copy = g_new0(OledStore, 1);
    copy->references = 1;
    copy->level = level;
    if (!node)
        return copy;
    for (int i = 0; i < FANOUT; i++)
        if (node->slots[i])
            copy->slots[i] = level ? (void *)oled_store_share(node->slots[i])
                                   : (void *)g_bytes_ref(node->slots[i]);
    node->references--;
    return copy;
}

void oled_store_put(OledStore **store, uint32_t key, GBytes *block)
{
    OledStore *node = *store = own(*store, LEVELS - 1);
    for (int level = LEVELS - 1; level > 0; level--) {
        void **slot = &node->slots[slot_of(key, level)];
        node = *slot = own(*slot, level - 1);
    }
    g_bytes_unref(node->slots[slot_of(key, 0)]);
    node->slots[slot_of(key, 0)] = block;
}

const OledScreen *oled_store_get_picture(const OledStore *store, uint32_t key)
{
    GBytes *block = oled_store_get(store, key);
    return block ? g_bytes_get_data(block, NULL) : NULL;
}

void oled_store_put_picture(OledStore **store, uint32_t key, OledScreen *picture, uint32_t frame)
{
    picture->author = frame;
    oled_store_put(store, key, g_bytes_new_take(picture, sizeof *picture));
}
