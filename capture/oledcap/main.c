/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledcap: records a serial line or a Tinkerforge connection. */
#include "common/system.h"
#include "oledcap/modes.h"

int main(int argc, char **argv)
{
    Config config = config_read(argc, argv);
    int signals = oled_stop_signals();
    g_autoptr(GError) error = NULL;
    if (!(config.mode == MODE_NETWORK ? network_run : serial_run)(&config, signals, &error))
        oled_die("%s", error->message);
    return OLED_EXIT_OK;
}
