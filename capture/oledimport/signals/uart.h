/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the UART among a logic analyser's signals, and reads it. */
#pragma once

#include "oledimport/signals/signal.h"

bool uart_read(Import *import, const GPtrArray *signals, GError **error);
