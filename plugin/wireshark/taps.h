/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What tap-*.c offer: native records, exported objects and statistics. */
#pragma once

#include "first-pass.h"

void oled_export_register(void);
bool oled_export_is_wanted(void);
void oled_export_record(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                        const OledDelivery *delivery, const OledSlice *slice);
void oled_objects_register(void);
void oled_objects_offer(packet_info *pinfo, const OledSlice *slice);
void oled_stats_register(void);
