/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What Wireshark looks for in oled.so. */
#include "bus-tree.h"
#include "carrier-bus.h"
#include "carrier-native.h"
#include "carrier-serial.h"
#include "carrier-usb.h"
#include "drawn-tree.h"
#include "fields.h"
#include "findings-tree.h"
#include "message-tree.h"
#include "packet-oled.h"
#include "preferences.h"
#include "screen-tree.h"
#include "taps.h"
#include "tfp-fields.h"

WS_DLL_PUBLIC_DEF const char plugin_version[] = OLEDSHARK_VERSION;
WS_DLL_PUBLIC_DEF const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
WS_DLL_PUBLIC_DEF const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

static void register_protocols(void)
{
    oled_fields_register();
    proto_register_oled();
    oled_message_tree_register();
    oled_findings_tree_register();
    oled_drawn_tree_register();
    oled_screen_tree_register();
    oled_carriers_register();
    oled_preferences_register();
    oled_link_register();
    oled_usb_register();
    oled_bus_tree_register();
    oled_bus_register();
    oled_export_register();
    oled_objects_register();
}

static void register_handoffs(void)
{
    oled_carriers_handoff();
    oled_usb_handoff();
    oled_bus_handoff();
    oled_tfp_handoff();
}

WS_DLL_PUBLIC void plugin_register(void);
void plugin_register(void)
{
    static const proto_plugin dissector = {register_protocols, register_handoffs};
    static const tap_plugin statistics = {oled_stats_register};
    proto_register_plugin(&dissector);
    tap_register_plugin(&statistics);
}

#if HAS_PLUGIN_DESCRIBE
WS_DLL_PUBLIC uint32_t plugin_describe(void);
uint32_t plugin_describe(void)
{
    return PLUGIN_IS_DISSECTOR;
}
#endif
