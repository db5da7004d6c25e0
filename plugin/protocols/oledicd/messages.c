/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/oledicd/oledicd.h"

// clang-format off
const OledField oledicd_address  = {FIELD("address",  "OLED address", OLED_UINT, 1), .flags = OLED_FIELD_HEX,
                                    .names = NAMES({'D', "0x5E"}, {'O', "0x5C"})};
const OledField oledicd_register = {FIELD("register", "Register",     OLED_UINT, 1), .flags = OLED_FIELD_HEX};
const OledField oledicd_index    = {FIELD("index",    "Gamma index",  OLED_UINT, 1)};
static const OledField value     = {FIELD("value",    "Value",        OLED_UINT, 1), .flags = OLED_FIELD_HEX};
static const OledField point     = {FIELD("gamma",    "Gamma value",  OLED_UINT, 2)};
static const OledField opcode    = {FIELD("opcode",   "Opcode",       OLED_UINT, 1), .flags = OLED_FIELD_HEX};

#define REGISTER LIT("DM"), ONE_OF(oledicd_address), LIT("H"), ARG_IN(oledicd_register, 0, 0x1F)
#define INDEX    LIT("H"), ARG_IN(oledicd_index, 0, 8)
#define REPLY(m) .reply = (&oledicd_messages[OLEDICD_##m])
#define REPORT   (OLED_FROM_DISPLAY | OLED_CHANGES)

/* The terminator is 0A 0D, whatever the manual calls the two. */
const OledSpec oledicd_messages[OLEDICD_MESSAGE_COUNT] = {
    [OLEDICD_REGISTER_READ]  = {MESSAGE("register_read",  REGISTER, LIT("r")), REPLY(REGISTER_VALUE)},
    [OLEDICD_REGISTER_WRITE] = {MESSAGE("register_write", REGISTER, LIT("J"), ARG(value), LIT("WM")), .flags = OLED_CHANGES},
    [OLEDICD_GAMMA_BEGIN]    = {MESSAGE("gamma_begin",    LIT("FM")), .flags = OLED_CHANGES},
    [OLEDICD_GAMMA_READ]     = {MESSAGE("gamma_read",     INDEX, LIT("N")), REPLY(GAMMA_VALUE)},
    [OLEDICD_GAMMA_WRITE]    = {MESSAGE("gamma_write",    INDEX, LIT("K"), ARG(point)), .flags = OLED_CHANGES},
    [OLEDICD_GAMMA_COMMIT]   = {MESSAGE("gamma_commit",   LIT("LM")), .flags = OLED_CHANGES},
    [OLEDICD_GAMMA_END]      = {MESSAGE("gamma_end",      LIT("M"))},
    [OLEDICD_RESET]          = {MESSAGE("reset",          LIT("!R")), REPLY(RESET_REPLY), .flags = OLED_CHANGES},
    [OLEDICD_SLEEP]          = {MESSAGE("sleep",          LIT("!S")), REPLY(SLEEP_REPLY), .flags = OLED_CHANGES},
    [OLEDICD_WAKE]           = {MESSAGE("wake",           LIT("!W")), REPLY(WAKE_REPLY),  .flags = OLED_CHANGES},

    [OLEDICD_RESET_REPLY]    = {MESSAGE("reset_reply",    LIT("!*")),                .flags = REPORT},
    [OLEDICD_SLEEP_REPLY]    = {MESSAGE("sleep_reply",    LIT("!SLEEP\n\r")),        .flags = REPORT},
    [OLEDICD_WAKE_REPLY]     = {MESSAGE("wake_reply",     LIT("!WAKE\n\r")),         .flags = REPORT},
    [OLEDICD_NO_VIDEO]       = {MESSAGE("no_video",       LIT("NO VID\n\r")),        .flags = REPORT | OLED_UNSOLICITED},
    [OLEDICD_READY]          = {MESSAGE("ready",          LIT("OLEDDONE\n\rI\n\r")), .flags = REPORT | OLED_UNSOLICITED},
    [OLEDICD_REGISTER_VALUE] = {MESSAGE("register_value", ARG(value), LIT("\n\r")),  .flags = REPORT},
    [OLEDICD_GAMMA_VALUE]    = {MESSAGE("gamma_value",    ARG(point), LIT("\n\r")),  .flags = REPORT},

    [OLEDICD_UNKNOWN]        = {MESSAGE("unknown",        ARG(opcode)), .flags = OLED_NOT_UNDERSTOOD},
};

const OledicdFields oledicd_field = {
    .gamma = &point, .value = &value,
};
// clang-format on
