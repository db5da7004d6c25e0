/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --follow: mirrors a display while its traffic is being recorded. */
#pragma once

#include "oledrender/capture.h"

/* Keeps the PNG at `picture` up to date or, with NULL, the terminal. */
bool follow(const OledArguments *arguments, char **decode_as, const Selection *selection,
            const char *picture, int scale, GError **error);
