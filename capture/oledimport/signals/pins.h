/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds an I2C or SPI bus among a logic analyser's channels, by trying them in each role. */
#pragma once

#include "oledimport/signals/clocked.h"

/* The wiring's bus is IMPORT_ANY_BUS if there is none. Fails for a pin that the user has misnamed.
 */
bool pins_find(Import *import, const Stretch *stretch, Wiring *wiring, GError **error);
/* Tells the user what was found. */
void pins_report(Import *import, const Stretch *stretch, const Wiring *wiring);
