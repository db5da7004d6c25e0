/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes a failed allocation an error like any other, and no crash. */
#pragma once

void oled_report_lack_of_memory(int status);
