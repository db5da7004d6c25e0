/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subtree of one message, or of one run of skipped bytes. */
#pragma once

#include "first-pass.h"

void oled_message_tree_register(void);
/* `tvb` holds the bytes just delivered. Without a tree, only raises the expert items. *experts
 * counts those, and any beyond the most are left out. */
void oled_message_tree_add(proto_tree *parent, packet_info *pinfo, tvbuff_t *tvb,
                           const OledEntry *entry, unsigned *experts);
