/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A memory card, as far as the capture has written it. */
#pragma once

#include "screen/store.h"

#include <stdbool.h>

#define OLED_SECTOR_SIZE 512
/* The most sectors remembered: 64 MiB. Later ones stay unknown. */
#define OLED_MAX_SECTORS 131072

typedef struct {
    OledStore *sectors;
    uint32_t count;
} OledCard;

/* `known` has a flag for each byte. NULL when writing means all are known. Unwritten bytes read
 * as zero. */
void oled_card_write(OledCard *card, uint64_t address, const uint8_t *data, const bool *known,
                     size_t len);
/* Makes the sectors that those bytes touch unknown. */
void oled_card_forget(OledCard *card, uint64_t address, size_t len);
void oled_card_read(const OledCard *card, uint64_t address, uint8_t *data, bool *known, size_t len);
