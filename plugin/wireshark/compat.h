/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's headers, and everything that differs between its versions 4.0 and 4.6. Include this
 * first. */
#pragma once

#define WS_BUILD_DLL
#include <ws_version.h>

#include <wireshark.h>

#include <epan/conversation.h>
#include <epan/decode_as.h>
#include <epan/dissectors/packet-tcp.h>
#include <epan/dissectors/packet-usb.h>
#include <epan/expert.h>
#include <epan/export_object.h>
#include <epan/exported_pdu.h>
#include <epan/packet.h>
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <epan/stats_tree.h>
#include <epan/tap.h>
#include <epan/to_str.h>
#include <wsutil/report_message.h>
#include <wsutil/str_util.h>

#include <stdbool.h>

#define WIRESHARK_AT_LEAST(major, minor)                                                           \
    (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major)*100 + (minor))

#if WIRESHARK_AT_LEAST(4, 4)

/* The type of boolean preferences and of a heuristic's result. */
typedef bool ws_bool;
/* What a USB dissector is passed, and where that keeps what the descriptors said. */
typedef urb_info_t usb_transfer;
#define USB_CONVERSATION(transfer) ((transfer)->conv)
#define HAS_PLUGIN_DESCRIBE 1

#else

typedef gboolean ws_bool;
typedef usb_conv_info_t usb_transfer;
#define USB_CONVERSATION(transfer) (transfer)
#define HAS_PLUGIN_DESCRIBE 0
#define tvb_get_uint8 tvb_get_guint8

#endif

/* Debian ships no wsutil/plugins.h. */
#define PLUGIN_IS_DISSECTOR 1
