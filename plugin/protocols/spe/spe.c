/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/spe/rules.h"

static char *check_model(const char *value)
{
    if (!*value || spe_parse_type(value, strlen(value)))
        return NULL;
    return g_strdup_printf("\"%s\" is not a model; use uOLED-96, uOLED-128, uOLED-160 or uLCD-144",
                           value);
}

static const OledOption options[] = {
    {"model", "Model",
     "For the screen's size, where the capture does not give it: uOLED-96, uOLED-128, uOLED-160 or "
     "uLCD-144.",
     .check = check_model},
    {.name = NULL},
};

const OledProtocol spe_protocol = {
    .name = "spe",
    .prefix = "spe",
    .title = "4D Systems Goldelox SPE serial commands",
    .column = "4D SPE",
    .baud = 9600,
    .tables = TABLES(TABLE(spe_messages)),
    .derived = spe_derived,
    .device_type = &spe_device_type,
    .faults = spe_faults,
    .fault_count = SPE_FAULT_COUNT,
    .advice = ADVICE(
        {&oled_faults[OLED_FAULT_NEVER_ANSWERS],
         "Check that TX goes to RX on each side, and that the grounds are joined. Wait three "
         "seconds after power-up. The module must run the SPE firmware, and starts at 9600 baud."},
        {&oled_faults[OLED_FAULT_PANEL_OFF], "Set the contrast above 0."}),
    .options = options,
    .model = &spe_model,
    .behaviour = &spe_behaviour,
    .unknown = &spe_messages[SPE_UNKNOWN],
    .reply_ms = 2000, /* as long as the vendor's library waits */
    .stop_and_wait = true,
    .has_other_way = true,
    .rate_answer_ms = 100,
    .state_size = sizeof(SpeState),
    .frame = spe_frame,
    .observe = spe_observe,
    .work_time = spe_work_time,
    .new_rate = spe_new_rate,
    .writes_flash = spe_writes_card,
    .evidence = spe_evidence,
};
