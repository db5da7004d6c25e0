/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/drpc100/rules.h"

const OledProtocol drpc100_protocol = {
    .name = "drpc100",
    .prefix = "drpc100",
    .title = "IEI DRPC100-OLED",
    .column = "DRPC100",
    .baud = 1200,
    .tables = TABLES(TABLE(drpc100_messages)),
    .derived = drpc100_derived,
    .faults = drpc100_faults,
    .fault_count = DRPC100_FAULT_COUNT,
    .model = &drpc100_model,
    .behaviour = &drpc100_behaviour,
    .unknown = &drpc100_messages[DRPC100_UNKNOWN],
    .reply_ms = 1000, /* the longest wait in Attachment B */
    .stop_and_wait = true,
    .state_size = sizeof(Drpc100State),
    .frame = drpc100_frame,
    .observe = drpc100_observe,
};
