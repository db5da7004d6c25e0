/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

OledBusKind oled_bus_named(const char *path)
{
    if (path && g_regex_match_simple("^/dev/i2c[-/][0-9]+$", path, G_REGEX_RAW, 0))
        return OLED_I2C_BUS;
    return path && g_str_has_prefix(path, "/dev/spidev") ? OLED_SPI_BUS : OLED_NO_BUS;
}
