/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a UART's characters off one signal, as a receiver does. */
#pragma once

#include "oledimport/signals/signal.h"

/* In the format of import->line. `bit` is in nanoseconds, and `piece` gives the source. */
void characters_decode(Import *import, const Signal *signal, double bit, bool inverted,
                       ImportPiece piece);
