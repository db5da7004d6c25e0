/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the user can set. */
#pragma once

#include "compat.h"

#include "protocols/list.h"

extern ws_bool oled_show_screens;
extern unsigned oled_screen_scale;
extern ws_bool oled_show_records;

void oled_preferences_register(void);
/* The protocol for a link: the preference, else the hint; NULL to detect it. */
const OledProtocol *oled_choose_protocol(const char *hint);
/* A context with the protocols' own settings. */
OledContext *oled_preferred_context(void);
