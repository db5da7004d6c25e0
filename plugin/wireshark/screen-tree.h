/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Screen subtree. */
#pragma once

#include "first-pass.h"

void oled_screen_tree_register(void);
void oled_screen_tree_add(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                          const OledEntry *entry);
