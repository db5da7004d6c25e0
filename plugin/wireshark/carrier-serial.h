/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The dissectors that take bare bytes. */
#pragma once

void oled_carriers_register(void);
void oled_carriers_handoff(void);
