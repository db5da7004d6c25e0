/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The things oledrender makes of a capture. */
#pragma once

#include "oledrender/capture.h"
#include "screen/draw.h"

/* gif.c: the frames in `range`, in their real timing divided by `speed`. */
GBytes *render_gif(const Capture *capture, uint32_t display, OledRange range, int scale,
                   double speed, GError **error);

/* html.c. The capture is read again from `reader`, to draw it as other hardware would. */
GBytes *render_html(const Capture *capture, OledReader *reader, OledRange range, GError **error);

/* Between the three panels of a difference: the two screens, and where they differ. */
#define RENDER_DIFF_GAP 4

/* diff.c: appends where the two part. *picture is set if their screens do. True if anything does.
 */
bool render_diff(const Capture *one, const Capture *other, bool per_unit, GString *report,
                 OledScreen **picture);
