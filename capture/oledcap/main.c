/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledcap: records a serial line, an I2C bus or a Tinkerforge connection. */
#include "oledcap/console.h"
#include "oledcap/modes.h"
#include "platform/platform.h"

int main(int argc, char **argv)
{
    Config config = config_read(argc, argv);
    int signals = oled_stop_signals();
    g_autoptr(GError) error = NULL;
    int status = OLED_EXIT_OK;
    console_start();
    if (config.mode == MODE_NETWORK)
        network_run(&config, signals, &error);
    else if (config.mode == MODE_I2C)
        status = i2c_run(&config, signals, &error);
    else
        status = serial_run(&config, signals, &error);
    if (error)
        oled_say("%s", error->message);
    if (!console_finish())
        oled_abandon();
    return error && status == OLED_EXIT_OK ? OLED_EXIT_ERROR : status;
}
