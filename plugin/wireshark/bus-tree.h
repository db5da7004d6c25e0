/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fields of an I2C transaction or an SPI transfer. */
#pragma once

#include "first-pass.h"

void oled_bus_tree_register(void);
/* Shows a transaction's own fields. `info` is for one that completes no message; else NULL. */
void oled_bus_tree_add(proto_tree *tree, tvbuff_t *tvb, const OledRecord *record, GString *info);
