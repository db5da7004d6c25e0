/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/cy7031/rules.h"

static void format_id(uint32_t device, char text[OLED_DEVICE_TEXT])
{
    g_snprintf(text, OLED_DEVICE_TEXT, "%u", device);
}

static bool parse_id(const char *text, uint32_t *device)
{
    guint64 id;
    if (!g_ascii_string_to_unsigned(text, 10, 1, CY7031_BROADCAST, &id, NULL))
        return false;
    *device = (uint32_t)id;
    return true;
}

static void rewrite_id(const OledMessage *message, uint8_t *bytes, uint32_t device)
{
    /* A wrong check stays as wrong as it was. */
    bytes[1] = (uint8_t)device;
    bytes[2] = (uint8_t)(message->data[2] + message->data[1] - device);
}

const OledProtocol cy7031_protocol = {
    .name = "cy7031",
    .prefix = "cy7031",
    .title = "Chung Yuan RS485 OLED buttons",
    .column = "CY-7031",
    .baud = 115200,
    .tables = TABLES(TABLE(cy7031_messages)),
    .header = cy7031_header,
    .faults = cy7031_faults,
    .fault_count = CY7031_FAULT_COUNT,
    .advice = ADVICE({&oled_faults[OLED_FAULT_NEVER_ANSWERS],
                      "Check the button's id and power, and that A and B are not swapped."}),
    .addressing =
        &(const OledAddressing){format_id, parse_id, rewrite_id, CY7031_BROADCAST, false, "Button"},
    .model = &cy7031_model,
    .behaviour = &cy7031_behaviour,
    .reply_ms = 1000, /* our assumption */
    .state_size = sizeof(Cy7031State),
    .frame = cy7031_frame,
    .pair = cy7031_pair,
    .observe = cy7031_observe,
    .evidence = cy7031_evidence,
};
