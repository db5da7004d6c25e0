/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark protocols, filter fields and expert items, made from the protocols' tables. */
#pragma once

#include "compat.h"

#include "protocols/list.h"

/* Each expert item is queued for a tap, and a packet's queue holds 5000. */
#define OLED_MAX_EXPERTS 2000

extern int proto_oled;

void oled_fields_register(void);
int oled_protocol_id(const OledProtocol *protocol);
/* Adds an argument, with its bits or colour channels below it. */
proto_item *oled_add_arg(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, const OledArg *arg);
expert_field *oled_expert(const OledFault *fault);
