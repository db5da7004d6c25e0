/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

void oled_bus_register(void);
void oled_bus_handoff(void);
