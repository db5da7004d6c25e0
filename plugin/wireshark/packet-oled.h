/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The protocol `oled`, which shows what a carrier delivers. */
#pragma once

#include "first-pass.h"

extern const value_string oled_event_names[];

void proto_register_oled(void);
/* False if the packet was left alone. */
bool oled_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, OledDelivery *delivery);
