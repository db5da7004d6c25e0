/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/port-options.h"

#include "common/cli.h"

OledPortSettings oled_port_settings(const OledPortOptions *options, OledLine line)
{
    static const char *const switches[] = {"leave", "off", "on", NULL};
    static const char *const controls[] = {"none", "kernel", "rts", NULL};
    return (OledPortSettings){
        .line = oled_cli_line(line, options->baud, options->format),
        .dtr = options->dtr ? oled_cli_choice("--dtr", options->dtr, switches) : OLED_LEAVE,
        .rts = options->rts ? oled_cli_choice("--rts", options->rts, switches) : OLED_LEAVE,
        .rs485 =
            options->rs485 ? oled_cli_choice("--rs485", options->rs485, controls) : OLED_RS485_NONE,
        .settle = options->settle ? oled_cli_seconds("--settle", options->settle) : 0,
    };
}

void oled_refuse_port_options(const OledPortOptions *options)
{
    if (options->baud || options->format || options->dtr || options->rts || options->rs485 ||
        options->settle)
        oled_die("--baud, --format, --dtr, --rts, --rs485 and --settle are for serial ports, not "
                 "for an I2C bus");
}

void oled_refuse_spi(const char *path, const char *done)
{
    if (oled_bus_kind(path) == OLED_SPI_BUS)
        oled_die("SPI cannot be %s through %s, because D/C is a separate pin that we cannot reach. "
                 "Record CLK, MOSI and D/C with a logic analyser. oledrender reads that file, and "
                 "oledreplay plays it to a module on I2C",
                 done, path);
}
