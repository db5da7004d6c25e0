/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Collects the bytes of I2C and SPI transactions, and adds each to an import. */
#pragma once

#include "core/transaction.h"
#include "oledimport/import.h"

typedef struct {
    Import *import;
    OledTransaction open; /* its `bus` is 0 if none is */
    int64_t time;         /* of its last byte */
    GByteArray *bytes, *nacks, *payload;
    bool has_nacks;
} BusBuilder;

BusBuilder bus_builder(Import *import);
/* Ends the open transaction too. */
void bus_builder_finish(BusBuilder *builder);

/* These end the one before. */
void bus_begin_i2c(BusBuilder *builder, int64_t time, uint8_t address, bool read);
void bus_begin_spi(BusBuilder *builder, int64_t time, bool data);
void bus_add_reset(BusBuilder *builder, int64_t time);

void bus_add_byte(BusBuilder *builder, int64_t time, uint8_t byte);
/* Adds a byte, and begins a transfer if D/C has changed or none is open. */
void bus_add_spi_byte(BusBuilder *builder, int64_t time, uint8_t byte, bool data);
/* Of the last byte, or of the address if there is none yet. */
void bus_add_nack(BusBuilder *builder);
void bus_end(BusBuilder *builder);

static inline bool bus_is_open(const BusBuilder *builder)
{
    return builder->open.bus != 0;
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(BusBuilder, bus_builder_finish)
