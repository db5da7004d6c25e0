/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a message drew, and why that may not be seen. */
#pragma once

#include "first-pass.h"

void oled_drawn_tree_register(void);
/* Whether anyone is looking for these notes. They need the message to be drawn. */
bool oled_hazards_are_wanted(proto_tree *tree);
/* `tree` may be NULL. */
void oled_drawn_tree_add(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                         const OledEntry *entry, unsigned *experts);
