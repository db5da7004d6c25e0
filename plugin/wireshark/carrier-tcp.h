/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP and WebSocket. */
#pragma once

#include "fields.h"

/* `protocol` is set when the user named one in Decode As. Without `telnet`, that is detected. */
int oled_dissect_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const struct tcpinfo *segment, const OledProtocol *protocol, bool telnet);
int oled_dissect_websocket(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                           const OledProtocol *protocol);
/* For when the capture is closed. */
void oled_tcp_forget(void);
/* The heuristic for a connection on any other port. */
ws_bool oled_guess_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *segment);
