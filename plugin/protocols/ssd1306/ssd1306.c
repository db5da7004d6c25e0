/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/faults.h"
#include "protocols/ssd1306/framer.h"
#include "protocols/ssd1306/model.h"
#include "protocols/ssd1306/panel.h"

static const char *const controllers[] = {"ssd1306", "ssd1309", "ssd1315",
                                          "sh1106",  "sh1107",  NULL};
static const char *const usual_panels[] = {"128x64", "128x32", NULL};

static bool is_auto(const char *value)
{
    return !*value || g_ascii_strcasecmp(value, "auto") == 0;
}

static char *check_controller(const char *value)
{
    g_autofree char *lower = g_ascii_strdown(value, -1);
    if (is_auto(value) || g_strv_contains(controllers, lower))
        return NULL;
    return g_strdup("give auto, ssd1306, ssd1309, ssd1315, sh1106 or sh1107");
}

static char *check_panel(const char *value)
{
    if (is_auto(value) || ssd1306_panel_find(value))
        return NULL;
    GString *text = g_string_new("give auto, or one of these sizes:");
    for (const Ssd1306Panel *panel = ssd1306_panels; panel->name; panel++)
        g_string_append_printf(text, " %s", panel->name);
    return g_string_free(text, FALSE);
}

static char *check_rotation(const char *value)
{
    static const char *const angles[] = {"", "0", "90", "180", "270", NULL};
    return g_strv_contains(angles, value) ? NULL : g_strdup("give 0, 90, 180 or 270");
}

static void format_address(uint32_t device, char text[OLED_DEVICE_TEXT])
{
    g_snprintf(text, OLED_DEVICE_TEXT, "%02X", device);
}

static bool parse_address(const char *text, uint32_t *device)
{
    guint64 address;
    text += g_ascii_strncasecmp(text, "0x", 2) == 0 ? 2 : 0;
    if (!g_ascii_string_to_unsigned(text, 16, 0, OLED_I2C_ADDRESSES - 1, &address, NULL))
        return false;
    *device = (uint32_t)address;
    return true;
}

const OledProtocol ssd1306_protocol = {
    .name = "ssd1306",
    .prefix = "ssd1306",
    .title = "SSD1306-family OLED on I2C or SPI",
    .column = "SSD1306",
    .baud = 9600, /* for serial bytes that are named so by mistake */
    .tables = TABLES(TABLE(ssd1306_messages)),
    .derived = (const OledField *const[]){&ssd1306_reason, &ssd1306_named, &ssd1306_panel,
                                          &ssd1306_rotation, &ssd1306_at_page, &ssd1306_at_column,
                                          &ssd1306_answered, NULL},
    .device_type = &ssd1306_controller,
    .faults = ssd1306_faults,
    .fault_count = SSD1306_FAULT_COUNT,
    .advice = ADVICE(
        {&oled_faults[OLED_FAULT_PANEL_OFF],
         "Send AF after the init. In u8g2, call setPowerSave(0)."},
        {&oled_faults[OLED_FAULT_SKIPPED], "These bytes do not say what is a command and what is "
                                           "pixels. Capture the I2C or SPI bus itself."},
        {&oled_faults[OLED_FAULT_TRUNCATED], "Send a command's arguments as commands too: with D/C "
                                             "low, or after the control byte 00."}),
    .options =
        (const OledOption[]){
            {"controller", "Controller",
             "The chip that is really attached: auto, ssd1306, ssd1309, ssd1315, sh1106 or sh1107.",
             check_controller, controllers},
            {"panel", "Panel", "The size of the glass: auto, or a size such as 128x32.",
             check_panel, usual_panels},
            {"rotation", "Rotation",
             "Turns the picture clockwise, as the module is mounted: 0, 90, 180 or 270.",
             check_rotation, NULL},
            {.name = NULL}},
    .addressing =
        &(const OledAddressing){format_address, parse_address, NULL, OLED_NONE, false, "Address"},
    .model = &ssd1306_model,
    .bus = &ssd1306_bus,
    .greeting = &ssd1306_messages[SSD1306_DISPLAY_OFF],
};
