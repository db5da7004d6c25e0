/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "preferences.h"

#include "fields.h"

#define MAX_OPTIONS 32

ws_bool oled_show_screens = true;
unsigned oled_screen_scale = 1;
ws_bool oled_show_records = false;

static int protocol_preference; /* 0 for auto, else one more than the protocol's index */
static struct {
    char *key;
    const char *value;
} options[MAX_OPTIONS];

const OledProtocol *oled_choose_protocol(const char *hint)
{
    return protocol_preference ? oled_protocols[protocol_preference - 1] : oled_protocol_find(hint);
}

OledContext *oled_preferred_context(void)
{
    OledContext *context = oled_default_context();
    for (int i = 0; options[i].key; i++) {
        g_autofree char *problem = oled_context_set(context, options[i].key, options[i].value);
        if (problem)
            report_failure("The preference is ignored. %s", problem);
    }
    return context;
}

void oled_preferences_register(void)
{
    static enum_val_t protocols[OLED_MAX_PROTOCOLS + 1] = {
        {"auto", "From the file, else detected", 0}};
    int count = 0;
    for (int i = 0; oled_protocols[i]; i++) {
        const OledProtocol *protocol = oled_protocols[i];
        protocols[i + 1] = (enum_val_t){protocol->name, protocol->title, i + 1};
        if (!protocol->options)
            continue;
        module_t *module = prefs_register_protocol(oled_protocol_id(protocol), NULL);
        for (const OledOption *option = protocol->options; option->name; option++, count++) {
            g_assert(count < MAX_OPTIONS - 1);
            options[count].key =
                wmem_strconcat(wmem_epan_scope(), protocol->prefix, ".", option->name, NULL);
            options[count].value = "";
            prefs_register_string_preference(module, option->name, option->label, option->help,
                                             &options[count].value);
        }
    }
    module_t *module = prefs_register_protocol(proto_oled, NULL);
    prefs_register_enum_preference(
        module, "protocol", "Protocol",
        "The protocol on serial lines. It overrides the file's own hint.", &protocol_preference,
        protocols, FALSE);
    prefs_register_bool_preference(module, "screens", "Show the screen at each message",
                                   "Turn this off to speed up tshark -V or -T on large captures.",
                                   &oled_show_screens);
    prefs_register_uint_preference(module, "scale", "Scale of the picture",
                                   "Pixels of oled.screen for each of the display's, from 1 to 8.",
                                   10, &oled_screen_scale);
    prefs_register_bool_preference(module, "records", "Add each packet's native records as fields",
                                   "For oledrender --follow, which sets this itself.",
                                   &oled_show_records);
}
