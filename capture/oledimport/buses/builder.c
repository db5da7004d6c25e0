/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/buses/builder.h"

#include "framing/bus.h"

BusBuilder bus_builder(Import *import)
{
    return (BusBuilder){import, .bytes = g_byte_array_new(), .nacks = g_byte_array_new(),
                        .payload = g_byte_array_new()};
}

void bus_builder_finish(BusBuilder *builder)
{
    bus_end(builder);
    g_byte_array_unref(builder->bytes);
    g_byte_array_unref(builder->nacks);
    g_byte_array_unref(builder->payload);
}

static void add(const BusBuilder *builder, int64_t time, OledRecord record)
{
    Import *import = builder->import;
    import->on_bus = true;
    import->protocol = oled_bus_protocol(oled_protocols);
    import_add(import,
               (ImportPiece){time, .source = OLED_NONE, .dir = record.dir, .event = record.event,
                             .detail = record.detail},
               record.data, record.len);
}

void bus_end(BusBuilder *builder)
{
    OledTransaction *open = &builder->open;
    OledRecord record;
    if (!bus_is_open(builder))
        return;
    open->data = builder->bytes->data;
    open->len = builder->bytes->len;
    open->nacks = builder->has_nacks ? builder->nacks->data : NULL;
    oled_transaction_store(open, builder->payload, &record);
    add(builder, builder->time, record);
    g_byte_array_set_size(builder->bytes, 0);
    g_byte_array_set_size(builder->nacks, 0);
    builder->has_nacks = false;
    open->bus = 0;
}

static void begin(BusBuilder *builder, int64_t time, OledTransaction transaction)
{
    bus_end(builder);
    builder->open = transaction;
    builder->time = time;
}

void bus_begin_i2c(BusBuilder *builder, int64_t time, uint8_t address, bool read)
{
    begin(builder, time, (OledTransaction){OLED_EVENT_I2C, .address = address, .read = read});
}

void bus_begin_spi(BusBuilder *builder, int64_t time, bool data)
{
    begin(builder, time, (OledTransaction){OLED_EVENT_SPI, .flags = data ? OLED_BUS_DATA : 0});
}

void bus_add_reset(BusBuilder *builder, int64_t time)
{
    bus_end(builder);
    add(builder, time, (OledRecord){.dir = OLED_HOST, .event = OLED_EVENT_RESET});
}

void bus_add_byte(BusBuilder *builder, int64_t time, uint8_t byte)
{
    if (builder->bytes->len == OLED_MAX_TRANSACTION) {
        OledTransaction rest = builder->open;
        rest.flags |= OLED_BUS_CONTINUED;
        begin(builder, time, rest);
    }
    if (builder->bytes->len % 8 == 0)
        g_byte_array_append(builder->nacks, (const uint8_t[]){0}, 1);
    g_byte_array_append(builder->bytes, &byte, 1);
    builder->time = time;
}

void bus_add_spi_byte(BusBuilder *builder, int64_t time, uint8_t byte, bool data)
{
    if (!bus_is_open(builder) || data != ((builder->open.flags & OLED_BUS_DATA) != 0))
        bus_begin_spi(builder, time, data);
    bus_add_byte(builder, time, byte);
}

void bus_add_nack(BusBuilder *builder)
{
    unsigned count = builder->bytes->len;
    if (count)
        builder->nacks->data[(count - 1) / 8] |= 1 << (count - 1) % 8;
    else
        builder->open.flags |= OLED_BUS_NO_ANSWER;
    builder->has_nacks |= count > 0;
}
