/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "framing/bus.h"

extern const OledBusRules ssd1306_bus;
