/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/chip.h"

#include <linux/serial.h>
#include <sys/ioctl.h>

#define FTDI_CLOCK 3000000 /* the rate at a divisor of 1 */
#define FTDI_FAST_CLOCK 12000000
#define FTDI_FAST_FROM 1200
#define FTDI_DIVISORS (1U << 14)

static bool has_driver(const OledAdapter *adapter, const char *const *names)
{
    return adapter && adapter->driver && g_strv_contains(names, adapter->driver);
}

static uint32_t nearest(uint64_t dividend, uint64_t divisor)
{
    return (uint32_t)((dividend + divisor / 2) / divisor);
}

/* The divisor counts eighths, its whole part overflows at 14 bits, and below 2 the chip has only
 * 1 and 1.5. */
static uint32_t ftdi_rate(const struct serial_struct *serial, uint32_t baud)
{
    bool fast = serial->baud_base == 5 * FTDI_FAST_CLOCK && baud >= FTDI_FAST_FROM;
    uint64_t clock = 8 * (uint64_t)(fast ? FTDI_FAST_CLOCK : FTDI_CLOCK);
    uint32_t eighths = nearest(clock, baud) % (8 * FTDI_DIVISORS);
    if (eighths < 16)
        eighths = 4 * MAX(nearest(eighths, 4), 2);
    return nearest(clock, eighths);
}

/* What "setserial" may have left in place of 38400. */
static uint32_t alias(const struct serial_struct *serial)
{
    switch (serial->flags & ASYNC_SPD_MASK) {
    case ASYNC_SPD_HI:
        return 57600;
    case ASYNC_SPD_VHI:
        return 115200;
    case ASYNC_SPD_SHI:
        return 230400;
    case ASYNC_SPD_WARP:
        return 460800;
    default:
        return 38400;
    }
}

uint32_t oled_chip_rate(int fd, const OledAdapter *adapter, uint32_t baud)
{
    struct serial_struct serial = {0};
    if (ioctl(fd, TIOCGSERIAL, &serial) != 0 || serial.baud_base <= 0)
        return baud;
    uint32_t base = (uint32_t)serial.baud_base;
    bool ftdi = has_driver(adapter, (const char *[]){"ftdi_sio", NULL});
    /* Other drivers for 8250s, such as those of SoCs, have fractions or clocks of their own. */
    bool uart = serial.type >= PORT_8250 && serial.type <= PORT_16750 &&
                (!adapter || has_driver(adapter, (const char *[]){"serial", "serial8250", NULL}));
    if (!ftdi && !uart)
        return baud;
    if (baud == 38400 && (serial.flags & ASYNC_SPD_MASK) == ASYNC_SPD_CUST &&
        serial.custom_divisor > 0)
        return MAX(nearest(base, (uint32_t)serial.custom_divisor), 1);
    if (ftdi)
        return ftdi_rate(&serial, baud);
    return nearest(base, MAX(nearest(base, baud == 38400 ? alias(&serial) : baud), 1));
}

bool oled_chip_drains(int fd, const OledAdapter *adapter)
{
    /* The USB drivers that ask the chip whether it is empty. */
    static const char *const asking[] = {"ftdi_sio", "cp210x", "f81232", "f81534", "mxuport", NULL};
    unsigned status;
    return has_driver(adapter, asking) || ioctl(fd, TIOCSERGETLSR, &status) == 0;
}
