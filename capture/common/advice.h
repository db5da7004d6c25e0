/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What to try on a capture in which no display was found. */
#pragma once

/* A sentence, perhaps with a list below it. */
char *oled_advise(int capture);
