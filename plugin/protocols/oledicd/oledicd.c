/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/oledicd/rules.h"

const OledProtocol oledicd_protocol = {
    .name = "oledicd",
    .prefix = "oledicd",
    .title = "OLED Communication ICD board",
    .column = "OLED ICD",
    .baud = 38400,
    .tables = TABLES(TABLE(oledicd_messages)),
    .derived = oledicd_derived,
    .faults = oledicd_faults,
    .fault_count = OLEDICD_FAULT_COUNT,
    .model = &oledicd_model,
    .behaviour = &oledicd_behaviour,
    .unknown = &oledicd_messages[OLEDICD_UNKNOWN],
    .reply_ms = 1000, /* our assumption */
    .state_size = sizeof(OledicdState),
    .observe = oledicd_observe,
    .not_ready = oledicd_not_ready,
};
