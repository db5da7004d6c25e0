/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The box that a message drew. */
#pragma once

#include "first-pass.h"

void oled_drawn_tree_register(void);
void oled_drawn_tree_add(proto_tree *tree, tvbuff_t *tvb, const OledEntry *entry);
