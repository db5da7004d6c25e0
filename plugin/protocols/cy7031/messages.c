/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/cy7031/cy7031.h"

// clang-format off
static const OledField destination = {FIELD("destination", "Destination",      OLED_UINT,       1)};
static const OledField check       = {FIELD("check",       "Header check",     OLED_UINT,       1), .flags = OLED_FIELD_HEX};
static const OledField slot        = {FIELD("slot",        "Image number",     OLED_DECIMAL,    3)};
static const OledField brightness  = {FIELD("brightness",  "Brightness",       OLED_DECIMAL,    2)};
static const OledField power       = {FIELD("power",       "Power",            OLED_DECIMAL,    1), .names = NAMES({0, "off"}, {1, "on"})};
static const OledField contact     = {FIELD("switch",      "Switch",           OLED_DECIMAL,    1), .names = NAMES({0, "open"}, {1, "closed"}), .brief = "state"};
static const OledField length      = {FIELD("length",      "Image length",     OLED_UINT,       2), .flags = OLED_FIELD_QUIET};
static const OledField length_hex  = {FIELD("length",      "Image length",     OLED_HEX_DIGITS, 4), .flags = OLED_FIELD_QUIET};
static const OledField pixels      = {FIELD("pixels",      "Pixels",           OLED_BYTES,      0)};
static const OledField product     = {FIELD("product",     "Product",          OLED_TEXT,       7), .flags = OLED_FIELD_PER_UNIT};
static const OledField firmware    = {FIELD("firmware",    "Firmware version", OLED_TEXT,       5), .flags = OLED_FIELD_PER_UNIT};
static const OledField opcode      = {FIELD("opcode",      "Opcode",           OLED_UINT,       1), .flags = OLED_FIELD_HEX};

#define SLOT     ARG_IN(slot, 0, CY7031_MAX_SLOT)
#define IMAGE(n) LIT("G"), ARG_WITH(n, RANGE(0, 0xFFFF), .per_unit = 1, .required = true), LIT("S"), COUNTED(pixels, .size = 1)
#define REPLY(m) .reply = (&cy7031_messages[CY7031_##m])

/* Manual 5.1 */
const OledPart cy7031_header[] = {LIT("\x1B"), ARG(destination), ARG(check), {.kind = OLED_PART_END}};

/* Manual 5.2. It leaves open how the image length is written; a public driver sends two bytes. */
const OledSpec cy7031_messages[CY7031_MESSAGE_COUNT] = {
    [CY7031_DISPLAY_IMAGE]      = {MESSAGE("display_image",  LIT("D"), SLOT), REPLY(OK), .flags = OLED_CHANGES},
    [CY7031_SET_POWER]          = {MESSAGE("set_power",      LIT("d"), ONE_OF(power)), REPLY(OK), .flags = OLED_CHANGES},
    [CY7031_SET_BRIGHTNESS]     = {MESSAGE("set_brightness", LIT("B"), ARG_IN(brightness, 0, 15)), REPLY(OK), .flags = OLED_CHANGES},
    [CY7031_TRANSFER_IMAGE]     = {MESSAGE("transfer_image", IMAGE(length)), REPLY(OK), .flags = OLED_CHANGES},
    [CY7031_TRANSFER_IMAGE_HEX] = {MESSAGE("transfer_image", IMAGE(length_hex)), REPLY(OK), .flags = OLED_CHANGES},
    [CY7031_SAVE_IMAGE]         = {MESSAGE("save_image",     LIT("S"), SLOT), REPLY(OK), .flags = OLED_CHANGES | OLED_WRITES_FLASH, .work_ms = 2000},
    [CY7031_GET_INFO]           = {MESSAGE("get_info",       LIT("I")), REPLY(INFO)},
    [CY7031_GET_SWITCH]         = {MESSAGE("get_switch",     LIT("T")), REPLY(SWITCH)},

    [CY7031_OK]                 = {MESSAGE("ok",             LIT("OK")), .flags = OLED_FROM_DISPLAY},
    [CY7031_SWITCH]             = {MESSAGE("switch",         ARG_WITH(contact, .listed = true, .required = true)), .flags = OLED_FROM_DISPLAY},
    [CY7031_INFO]               = {MESSAGE("info",           ARG_IN(product, 0x20, 0x7E), ARG_IN(firmware, 0x20, 0x7E)), .flags = OLED_FROM_DISPLAY | OLED_CHANGES},

    [CY7031_UNKNOWN]            = {MESSAGE("unknown",        ARG(opcode)), .flags = OLED_NOT_UNDERSTOOD},
};

const Cy7031Fields cy7031_field = {
    .brightness = &brightness, .pixels = &pixels, .power = &power, .slot = &slot,
};
// clang-format on

int cy7031_height(const OledMessage *message)
{
    if (message->spec == &cy7031_messages[CY7031_INFO]) {
        uint8_t digit = oled_arg(message, &product).data[5]; /* CY-x021 or CY-x031 */
        if (digit == '2')
            return 64;
        return digit == '3' ? 96 : 0;
    }
    switch (oled_arg(message, &pixels).size) {
    case 96 * 64 * 2:
        return 64;
    case 96 * 96 * 2:
        return 96;
    case 128 * 128 * 2:
        return 128;
    default:
        return 0;
    }
}

uint32_t cy7031_last_slot(int height)
{
    return height == 96 ? 24 : CY7031_MAX_SLOT;
}
