/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The plugin hands over the first bytes of any USB device that might be a serial adapter, since
 * they count if a display's protocol follows. This finds the devices where none did. */
#pragma once

#include "common/cli.h"

typedef struct OledStrays OledStrays;

OledStrays *oled_strays_new(const OledArguments *arguments);
void oled_strays_free(OledStrays *strays);
/* Give it all the records, then let it decide. Returns whether any channel is kept. */
void oled_strays_see(OledStrays *strays, const OledRecord *record);
bool oled_strays_decide(OledStrays *strays);
bool oled_is_stray(const OledStrays *strays, const OledRecord *record);
