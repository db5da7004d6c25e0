/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The header of a native record. */
#pragma once

void oled_link_register(void);
