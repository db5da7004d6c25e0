/* SPDX-License-Identifier: GPL-2.0-or-later */
/* USB serial adapters. */
#pragma once

#include "fields.h"

/* `protocol` is set when the user named one in Decode As. */
int oled_dissect_usb(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const usb_transfer *transfer, const OledProtocol *protocol);
void oled_usb_register(void);
void oled_usb_handoff(void);
