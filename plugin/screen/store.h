/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A device's flash or memory card: a sparse map from 24-bit numbers to blocks of bytes. Copies
 * share whatever neither has changed, which keeps checkpoints small. NULL is the empty store. */
#pragma once

#include "screen/screen.h"

#include <glib.h>
#include <stdint.h>

#define OLED_STORE_KEYS (1U << 24)

typedef struct OledStore OledStore;

/* A second, independent copy. */
OledStore *oled_store_share(OledStore *store);
void oled_store_free(OledStore *store);

/* NULL if nothing is there. The store keeps the reference. */
GBytes *oled_store_get(const OledStore *store, uint32_t key);
/* Takes over the reference to `block`, which may be NULL. */
void oled_store_put(OledStore **store, uint32_t key, GBytes *block);

/* The same for pictures. The store takes over `picture`, and notes the frame as its author. */
const OledScreen *oled_store_get_picture(const OledStore *store, uint32_t key);
void oled_store_put_picture(OledStore **store, uint32_t key, OledScreen *picture, uint32_t frame);
