/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/tinkerforge/rules.h"

static void rewrite_uid(const OledMessage *message, uint8_t *bytes, uint32_t uid)
{
    for (int i = 0; i < 4; i++)
        bytes[message->header_at + i] = (uint8_t)(uid >> (8 * i));
    if (!message->trailer_len)
        return;
    /* A wrong CRC stays as wrong as it was. */
    size_t end = message->len - TF_MODBUS_CRC;
    uint16_t change = tinkerforge_crc(bytes, end) ^ tinkerforge_crc(message->data, end);
    bytes[end] ^= (uint8_t)change;
    bytes[end + 1] ^= (uint8_t)(change >> 8);
}

static const OledOption options[] = {
    {"devices", "Device types",
     "Types of the devices that the capture does not identify, as in "
     "\"XYZ=oled_128x64, b1Q=oled_64x48, rTa=oled_128x64_v2\". The UID * stands for all others, "
     "so \"*=other\" turns guessing off.",
     .check = tinkerforge_check_devices},
    {"secret", "Authentication secret", "If set, the digest of each handshake is checked.",
     .check = NULL},
    {.name = NULL},
};

const OledProtocol tinkerforge_protocol = {
    .name = "tinkerforge",
    .prefix = "tfoled",
    .title = "Tinkerforge OLED Bricklets",
    .column = "TF OLED",
    .baud = 115200,
    .tcp_port = 4223,
    .websocket_port = 4280,
    .websocket_name = "tfp",
    .usb_ids = (const uint32_t[]){0x16D0063D /* Bricks */, 0x16D009E5 /* RED Brick */, 0},
    .tables = tinkerforge_tables,
    .envelope = tinkerforge_envelope,
    .header = tinkerforge_header,
    .trailer = tinkerforge_trailer,
    .derived = tinkerforge_derived,
    .device_type = &tinkerforge_device_type,
    .faults = tinkerforge_faults,
    .fault_count = TF_FAULT_COUNT,
    .advice = ADVICE(
        {&oled_faults[OLED_FAULT_NEVER_ANSWERS],
         "Compare the UID with Brick Viewer's; capitals matter. Check the Bricklet's cable, and "
         "whether the daemon wants a secret."},
        {&oled_faults[OLED_FAULT_NEVER_SHOWN], "Automatic drawing is off. Call draw_buffered_frame "
                                               "after drawing, or turn automatic_draw on."}),
    .options = options,
    .addressing = &(const OledAddressing){oled_base58_format, tinkerforge_parse_uid, rewrite_uid,
                                          TF_UID_BROADCAST, true, "UID"},
    .model = &tinkerforge_model,
    .behaviour = &tinkerforge_behaviour,
    .host = &tinkerforge_host,
    .reply_ms = 2500,
    .state_size = sizeof(TinkerforgeState),
    .frame = tinkerforge_frame,
    .pair = tinkerforge_pair,
    .observe = tinkerforge_observe,
    .evidence = tinkerforge_evidence,
    .writes_flash = tinkerforge_writes_flash,
};
