/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/card.h"

#include <string.h>

typedef struct {
    uint8_t data[OLED_SECTOR_SIZE];
    bool known[OLED_SECTOR_SIZE];
} Sector;

static const Sector unwritten;

static const Sector *sector_at(const OledCard *card, uint64_t address)
{
    GBytes *block = oled_store_get(card->sectors, (uint32_t)(address / OLED_SECTOR_SIZE));
    return block ? g_bytes_get_data(block, NULL) : &unwritten;
}

void oled_card_write(OledCard *card, uint64_t address, const uint8_t *data, const bool *known,
                     size_t len)
{
    for (size_t done = 0, step; done < len; done += step, address += step) {
        size_t at = address % OLED_SECTOR_SIZE;
        uint64_t number = address / OLED_SECTOR_SIZE;
        step = MIN(len - done, OLED_SECTOR_SIZE - at);
        const Sector *old = sector_at(card, address);
        if (number >= OLED_STORE_KEYS || (old == &unwritten && card->count == OLED_MAX_SECTORS))
            continue;
        card->count += old == &unwritten;
        Sector *sector = g_memdup2(old, sizeof *old);
        memcpy(sector->data + at, data + done, step);
        if (known)
            memcpy(sector->known + at, known + done, step);
        else
            memset(sector->known + at, true, step);
        oled_store_put(&card->sectors, (uint32_t)number, g_bytes_new_take(sector, sizeof *sector));
    }
}

void oled_card_forget(OledCard *card, uint64_t address, size_t len)
{
    for (uint64_t at = address; at < address + len; at += OLED_SECTOR_SIZE) {
        if (sector_at(card, at) != &unwritten) {
            oled_store_put(&card->sectors, (uint32_t)(at / OLED_SECTOR_SIZE), NULL);
            card->count--;
        }
    }
}

void oled_card_read(const OledCard *card, uint64_t address, uint8_t *data, bool *known, size_t len)
{
    for (size_t done = 0, step; done < len; done += step, address += step) {
        size_t at = address % OLED_SECTOR_SIZE;
        step = MIN(len - done, OLED_SECTOR_SIZE - at);
        const Sector *sector = sector_at(card, address);
        memcpy(data + done, sector->data + at, step);
        memcpy(known + done, sector->known + at, step);
    }
}
