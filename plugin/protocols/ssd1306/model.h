/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "screen/model.h"

extern const OledModel ssd1306_model;
