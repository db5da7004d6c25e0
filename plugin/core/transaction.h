/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An I2C transaction or an SPI transfer, and how a record holds it. See docs/file-format.md. */
#pragma once

#include "core/record.h"

/* A longer one is split, and the later parts are flagged as continued. */
#define OLED_MAX_TRANSACTION 32768
#define OLED_I2C_ADDRESSES 128

/* OledRecord.detail */
enum {
    OLED_BUS_NO_ANSWER = 1, /* I2C: the address was not acknowledged */
    OLED_BUS_NACKS = 2,     /* I2C: the payload ends with a bit for each byte */
    OLED_BUS_PARTIAL = 4,   /* some bits followed the last whole byte */
    OLED_BUS_DATA = 8,      /* SPI: D/C is high */
    OLED_BUS_DC_MOVED = 16, /* SPI: D/C changed within a byte */
    OLED_BUS_CONTINUED = 32,
};

typedef struct {
    OledEvent bus;
    uint8_t flags;
    uint8_t address; /* of 7 bits */
    bool read;
    const uint8_t *data;
    uint32_t len;
    const uint8_t *nacks; /* a bit for each byte, lowest first; NULL if all were acknowledged */
} OledTransaction;

/* False if the record is none, or is damaged. */
bool oled_transaction_parse(const OledRecord *record, OledTransaction *transaction);
/* Makes the record hold it. Its payload replaces what is in `payload`. */
void oled_transaction_store(const OledTransaction *transaction, GByteArray *payload,
                            OledRecord *record);
/* Appends it as a transcript has it: "i2c 3C w 00 AE". */
void oled_transaction_describe(GString *out, const OledTransaction *transaction);

static inline bool oled_is_nacked(const OledTransaction *transaction, uint32_t byte)
{
    return transaction->nacks && transaction->nacks[byte / 8] >> byte % 8 & 1;
}
