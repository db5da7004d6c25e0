/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Arithmetic on packets, and building them. */
#include "core/text.h"
#include "protocols/tinkerforge/tinkerforge.h"

#include <string.h>

uint32_t tinkerforge_uid(const uint8_t *packet)
{
    return packet[0] | packet[1] << 8 | packet[2] << 16 | (uint32_t)packet[3] << 24;
}

bool tinkerforge_parse_uid(const char *text, uint32_t *uid)
{
    uint64_t number;
    if (!oled_base58_parse(text, &number))
        return false;
    uint32_t low = (uint32_t)number;
    uint32_t high = (uint32_t)(number >> 32);
    /* The bindings fold a wider UID into 32 bits before they send it. */
    *uid = high == 0 ? low
                     : (low & 0xFFF) | (low & 0x0F000000) >> 12 | (high & 0x3F) << 16 |
                           (high & 0x000F0000) << 6 | (high & 0x3F000000) << 2;
    return true;
}

uint16_t tinkerforge_crc(const uint8_t *data, size_t len)
{
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < len; i++) {
        crc ^= data[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc >> 1) ^ (crc & 1 ? 0xA001 : 0);
    }
    return crc;
}

void tinkerforge_digest(const char *secret, const uint8_t *server_nonce,
                        const uint8_t *client_nonce, uint8_t digest[TF_DIGEST_SIZE])
{
    GHmac *hmac = g_hmac_new(G_CHECKSUM_SHA1, (const uint8_t *)secret, strlen(secret));
    g_hmac_update(hmac, server_nonce, TF_NONCE_SIZE);
    g_hmac_update(hmac, client_nonce, TF_NONCE_SIZE);
    gsize size = TF_DIGEST_SIZE;
    g_hmac_get_digest(hmac, digest, &size);
    g_hmac_unref(hmac);
}

void tinkerforge_build(TinkerforgeHead head, const OledPart *layout, const OledValue *values,
                       GByteArray *out)
{
    const OledValue header[] = {
        {.number = head.uid},
        {.number = TF_HEADER_SIZE + (layout ? oled_layout_size(layout) : 0)},
        {.number = head.function},
        {.number = head.options},
        {.number = (uint32_t)head.error << TF_ERROR_SHIFT},
    };
    oled_layout_build(tinkerforge_header, header, out);
    if (layout)
        oled_layout_build(layout, values, out);
}

TinkerforgeHead tinkerforge_reply_head(const OledMessage *request, uint8_t error)
{
    const uint8_t *packet = tinkerforge_packet(request);
    return (TinkerforgeHead){request->device, packet[TF_AT_FUNCTION], packet[TF_AT_OPTIONS], error};
}

void tinkerforge_build_identity(TinkerforgeHead head, uint16_t type, GByteArray *out)
{
    char uid[OLED_DEVICE_TEXT];
    oled_base58_format(head.uid, uid);
    const OledValue values[] = {
        {.data = uid, .len = strlen(uid)},
        {.data = "Sim", .len = 3},
        {.number = 'a'},
        {.number = 0x010000},
        {.number = type == TF_OLED_128X64_V2 ? 0x020005 : 0x020000}, /* the firmware modelled */
        {.number = type},
        {.number = TF_AVAILABLE},
    };
    const OledSpec *callback = &tinkerforge_common[TF_ENUMERATE_CALLBACK];
    tinkerforge_build(head,
                      head.function == callback->code ? callback->layout
                                                      : tinkerforge_common[TF_GET_IDENTITY].returns,
                      values, out);
}

void tinkerforge_build_modbus(uint8_t address, uint8_t sequence, const uint8_t *packet,
                              GByteArray *out)
{
    unsigned start = out->len;
    const OledValue head[] = {
        {.number = address}, {.number = TF_MODBUS_FUNCTION}, {.number = sequence}};
    oled_layout_build(tinkerforge_envelope, head, out);
    g_byte_array_append(out, packet, packet[TF_AT_LENGTH]);
    OledValue crc = {.number = tinkerforge_crc(out->data + start, out->len - start)};
    oled_layout_build(tinkerforge_trailer, &crc, out);
}
