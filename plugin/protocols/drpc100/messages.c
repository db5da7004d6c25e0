/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/drpc100/drpc100.h"

#include "core/text.h"

/* Attachment D. */
static gunichar text_charset(uint8_t byte)
{
    switch (byte) {
    case 0x5C:
        return u'¥';
    case 0x7E:
        return u'→';
    case 0x7F:
        return u'←';
    default:
        return oled_ascii(byte);
    }
}

static gunichar special_charset(uint8_t byte)
{
    static const gunichar characters[] = {u'°', u'●', u' '};
    return byte < G_N_ELEMENTS(characters) ? characters[byte] : u'\uFFFD';
}

// clang-format off
#define KEY(n, l, bit) {FIELD(n, l, OLED_BOOL, 1), .mask = (bit), .flags = OLED_FIELD_ACTIVE_LOW}

static const OledField row       = {FIELD("row",       "Row",       OLED_UINT,  1)};
static const OledField column    = {FIELD("column",    "Column",    OLED_UINT,  1), .brief = "col"};
static const OledField length    = {FIELD("length",    "Length",    OLED_UINT,  1), .flags = OLED_FIELD_QUIET};
static const OledField text      = {FIELD("text",      "Text",      OLED_TEXT,  0), .charset = text_charset};
static const OledField bank      = {FIELD("bank",      "Bank",      OLED_UINT,  1)};
static const OledField page      = {FIELD("page",      "Page",      OLED_UINT,  1)};
static const OledField image     = {FIELD("image",     "Image",     OLED_BYTES, 1024)};
static const OledField opcode    = {FIELD("opcode",    "Opcode",    OLED_UINT,  1), .flags = OLED_FIELD_HEX};
static const OledField character = {FIELD("character", "Character", OLED_UINT,  1), .charset = special_charset,
                                    .names = NAMES({0, "degree"}, {1, "big_dot"}, {2, "blank"})};
static const OledField keys      = {FIELD("keys",      "Keys",      OLED_UINT,  1), .flags = OLED_FIELD_HEX,
                                    .bits = BITS(KEY("key.esc",   "ESC held",       0x01),
                                                 KEY("key.enter", "ENTER held",     0x02),
                                                 KEY("key.down",  "DOWN/LEFT held", 0x04),
                                                 KEY("key.up",    "UP/RIGHT held",  0x08))};

#define CELL     ARG_IN(row, 0, 7), ARG_IN(column, 0, 20)
#define PAGE     ARG_IN(bank, 0, 1), ARG(page)
#define REPLY(m) .reply = (&drpc100_messages[DRPC100_##m])

const OledSpec drpc100_messages[DRPC100_MESSAGE_COUNT] = {
    [DRPC100_DISPLAY_STRING]    = {MESSAGE("display_string",    LIT("\x04"), CELL, COUNT(length, 1, 21),
                                           COUNTED(text, .size = 1, RANGE(0x20, 0x7F))),
                                   REPLY(DONE), .flags = OLED_CHANGES},
    [DRPC100_BURN_PAGE]         = {MESSAGE("burn_page",         LIT("\x05"), PAGE, ARG(image)),
                                   REPLY(DONE), .flags = OLED_CHANGES | OLED_WRITES_FLASH, .work_ms = 10000},
    [DRPC100_DISPLAY_PAGE]      = {MESSAGE("display_page",      LIT("\x06"), PAGE),
                                   REPLY(DONE), .flags = OLED_CHANGES},
    [DRPC100_SPECIAL_CHARACTER] = {MESSAGE("special_character", LIT("\x07"), CELL, ONE_OF(character)),
                                   REPLY(DONE), .flags = OLED_CHANGES},
    [DRPC100_ERASE_PAGE]        = {MESSAGE("erase_page",        LIT("\x08"), PAGE),
                                   REPLY(DONE), .flags = OLED_CHANGES | OLED_WRITES_FLASH, .work_ms = 25},
    [DRPC100_ECHO]              = {MESSAGE("echo",              LIT("\xEE")), REPLY(ECHO_REPLY)},
    [DRPC100_CLEAR_SCREEN]      = {MESSAGE("clear_screen",      LIT("\xFC")), REPLY(DONE), .flags = OLED_CHANGES},
    [DRPC100_GET_ID]            = {MESSAGE("get_id",            LIT("\xFD")), REPLY(ID)},

    [DRPC100_DONE]              = {MESSAGE("done",              LIT("\x5E")), .flags = OLED_FROM_DISPLAY},
    [DRPC100_ECHO_REPLY]        = {MESSAGE("echo_reply",        LIT("\xEE")), .flags = OLED_FROM_DISPLAY},
    [DRPC100_ID]                = {MESSAGE("id",                LIT("\x44")), .flags = OLED_FROM_DISPLAY},
    [DRPC100_KEY_REPORT]        = {MESSAGE("key_report",        ARG_WITH(keys, RANGE(0xF0, 0xFF), .required = true)),
                                   .flags = OLED_FROM_DISPLAY | OLED_UNSOLICITED | OLED_CHANGES},

    [DRPC100_UNKNOWN]           = {MESSAGE("unknown",           ARG(opcode)), .flags = OLED_NOT_UNDERSTOOD},
};

const Drpc100Fields drpc100_field = {
    .character = &character, .column = &column, .image = &image, .keys = &keys, .length = &length,
    .row = &row, .text = &text,
};
// clang-format on

uint32_t drpc100_slot(const OledMessage *message)
{
    return oled_value(message, &bank) * 256 + oled_value(message, &page);
}

char *drpc100_key_names(unsigned mask)
{
    static const char *const names[] = {"ESC", "ENTER", "DOWN", "UP"};
    GString *out = g_string_new(NULL);
    for (unsigned i = 0; i < G_N_ELEMENTS(names); i++)
        if (mask & (1U << i))
            g_string_append_printf(out, "%s%s", out->len ? "+" : "", names[i]);
    return g_string_free(out, FALSE);
}
