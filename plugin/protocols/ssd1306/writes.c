/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/writes.h"

#include <string.h>

bool ssd1306_is_well_formed(const OledTransaction *write)
{
    return write->len >= 2 && ssd1306_is_control(write->data[0]);
}

/* The display's parser outlives a stop condition, so a write can be cut anywhere. */
static bool give_run(uint8_t control, const uint8_t *data, uint32_t len, uint32_t longest,
                     OledWriteSink sink, void *user)
{
    g_autofree uint8_t *write = g_malloc(1 + MIN(len, longest - 1));
    write[0] = control;
    for (uint32_t at = 0, size; at < len; at += size) {
        size = MIN(len - at, longest - 1);
        memcpy(write + 1, data + at, size);
        if (!sink(write, 1 + size, user))
            return false;
    }
    return true;
}

bool ssd1306_to_i2c(const OledTransaction *write, uint32_t longest, uint8_t *control,
                    OledWriteSink sink, void *user)
{
    const uint8_t *data = write->data;
    uint32_t len = write->len;
    if (write->bus == OLED_EVENT_SPI)
        return give_run(write->flags & OLED_BUS_DATA ? SSD1306_DATA : 0, data, len, longest, sink,
                        user);
    if (write->flags & OLED_BUS_CONTINUED && !(*control & SSD1306_ONE_BYTE))
        return give_run(*control, data, len, longest, sink, user);
    uint32_t paired = 0; /* bytes that each have their own control byte */
    for (; paired < len && (*control = data[paired]) & SSD1306_ONE_BYTE; paired += 2)
        continue;
    if (len <= longest)
        return sink(data, len, user);
    paired = MIN(paired, len);
    for (uint32_t at = 0, size; at < paired; at += size) {
        size = MIN(paired - at, longest / 2 * 2);
        if (!sink(data + at, size, user))
            return false;
    }
    return paired == len ||
           give_run(*control, data + paired + 1, len - paired - 1, longest, sink, user);
}
