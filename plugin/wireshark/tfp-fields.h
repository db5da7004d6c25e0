/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The built-in Tinkerforge dissector's fields. */
#pragma once

#include "first-pass.h"

void oled_tfp_handoff(void);
void oled_tfp_add(proto_tree *tree, tvbuff_t *tvb, const OledEntry *entry);
