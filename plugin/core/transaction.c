/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/transaction.h"

bool oled_transaction_parse(const OledRecord *record, OledTransaction *transaction)
{
    *transaction = (OledTransaction){record->event, record->detail, .data = record->data,
                                     .len = (uint32_t)record->len};
    if (record->event != OLED_EVENT_I2C || record->len == 0)
        return record->event == OLED_EVENT_SPI;
    transaction->address = record->data[0] >> 1;
    transaction->read = record->data[0] & 1;
    transaction->data++;
    transaction->len--;
    if (record->detail & OLED_BUS_NACKS) {
        transaction->len -= (transaction->len + 8) / 9;
        transaction->nacks = transaction->data + transaction->len;
    }
    return true;
}

void oled_transaction_store(const OledTransaction *transaction, GByteArray *payload,
                            OledRecord *record)
{
    uint8_t first = (uint8_t)(transaction->address << 1 | transaction->read);
    g_byte_array_set_size(payload, 0);
    if (transaction->bus == OLED_EVENT_I2C)
        g_byte_array_append(payload, &first, 1);
    if (transaction->len)
        g_byte_array_append(payload, transaction->data, transaction->len);
    if (transaction->nacks)
        g_byte_array_append(payload, transaction->nacks, (transaction->len + 7) / 8);
    record->event = transaction->bus;
    record->dir = transaction->read ? OLED_DISPLAY : OLED_HOST;
    record->detail =
        (transaction->flags & ~OLED_BUS_NACKS) | (transaction->nacks ? OLED_BUS_NACKS : 0);
    record->data = payload->data;
    record->len = payload->len;
}

void oled_transaction_describe(GString *out, const OledTransaction *transaction)
{
    static const char digits[] = "0123456789ABCDEF";
    if (transaction->bus == OLED_EVENT_SPI)
        g_string_append(out, transaction->flags & OLED_BUS_DATA ? "spi d" : "spi c");
    else
        g_string_append_printf(out, "i2c %02X%s %c", transaction->address,
                               transaction->flags & OLED_BUS_NO_ANSWER ? "!" : "",
                               transaction->read ? 'r' : 'w');
    for (uint32_t i = 0; i < transaction->len; i++) {
        char text[] = {' ', digits[transaction->data[i] >> 4], digits[transaction->data[i] & 15],
                       '!'};
        g_string_append_len(out, text, 3 + oled_is_nacked(transaction, i));
    }
    g_string_append(out, transaction->flags & OLED_BUS_PARTIAL ? " partial" : "");
    g_string_append(out, transaction->flags & OLED_BUS_DC_MOVED ? " dc-moved" : "");
    g_string_append(out, transaction->flags & OLED_BUS_CONTINUED ? " continued" : "");
}
