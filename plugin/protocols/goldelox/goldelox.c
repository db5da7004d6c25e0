/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/goldelox/rules.h"

const OledProtocol goldelox_protocol = {
    .name = "goldelox",
    .prefix = "goldelox",
    .title = "4D Systems GOLDELOX serial commands",
    .column = "GOLDELOX",
    .baud = 9600,
    .tables = TABLES(TABLE(goldelox_messages)),
    .faults = goldelox_faults,
    .fault_count = GOLDELOX_FAULT_COUNT,
    .advice = ADVICE({&oled_faults[OLED_FAULT_NEVER_ANSWERS],
                      "Check that TX goes to RX on each side, and that the grounds are joined. "
                      "Wait a second after power-up before you send 55. A module that runs the SPE "
                      "firmware, as all G2 modules do, needs the spe commands."}),
    .model = &goldelox_model,
    .behaviour = &goldelox_behaviour,
    .unknown = &goldelox_messages[GOLDELOX_UNKNOWN],
    .greeting = &goldelox_messages[GOLDELOX_AUTO_BAUD],
    .reply_ms = 1000, /* the manual says "several milliseconds"; replace_background takes longer */
    .stop_and_wait = true,
    .state_size = sizeof(GoldeloxState),
    .observe = goldelox_observe,
    .observe_junk = goldelox_observe_junk,
    .work_time = goldelox_work_time,
    .new_rate = goldelox_new_rate,
};
