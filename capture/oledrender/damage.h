/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Warns when a picture may be wrong. */
#pragma once

#include "oledrender/capture.h"

/* Says what damage the capture holds up to a frame, if any. */
void damage_warn(const Capture *capture, uint32_t last_frame);
