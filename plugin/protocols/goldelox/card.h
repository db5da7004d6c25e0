/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The memory card, as far as the capture has written it. */
#pragma once

#include "screen/store.h"

#include <stdbool.h>

/* The most sectors remembered: 64 MiB. Later ones stay unknown. */
#define GOLDELOX_MAX_SECTORS 131072

typedef struct {
    OledStore *sectors;
    uint32_t count;
} GoldeloxCard;

/* `known` has a flag for each byte. NULL when writing means all are known. Unwritten bytes read
 * as zero. */
void goldelox_card_write(GoldeloxCard *card, uint64_t address, const uint8_t *data,
                         const bool *known, size_t len);
/* Makes the sectors that those bytes touch unknown. */
void goldelox_card_forget(GoldeloxCard *card, uint64_t address, size_t len);
void goldelox_card_read(const GoldeloxCard *card, uint64_t address, uint8_t *data, bool *known,
                        size_t len);
