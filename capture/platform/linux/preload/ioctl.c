/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/preload/i2c.h"
#include "platform/linux/preload/settings.h"

#include <asm/termbits.h>
#include <errno.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <unistd.h>

int preload_ioctl(int fd, unsigned long request, ...) REPLACES("ioctl");
/* Its name for 32-bit programs with a 64-bit time_t. */
int preload_ioctl_time64(int fd, unsigned long request, ...) REPLACES("__ioctl_time64")
    __attribute__((alias("ioctl")));

static int next_ioctl(int fd, unsigned long request, void *argument)
{
    static __typeof__(&preload_ioctl) next;
    next = next ? next : NEXT(preload_ioctl, "ioctl");
    return next(fd, request, argument);
}

/* These change nothing that is recorded, so the application puts them to the real port itself. */
static int ask_hardware(int fd, unsigned request, void *argument)
{
    OledControlState state;
    int port;
    if (preload_ask((OledControlRequest){.ask = OLED_ASK_STATE}, &state, &port) != 0)
        return -1;
    int result = next_ioctl(port < 0 ? fd : port, request, argument);
    int cause = errno;
    if (port >= 0)
        close(port);
    errno = cause;
    if (result == 0 || request != TIOCMGET)
        return result;
    *(int *)argument = (int)state.lines;
    return 0;
}

static int set_lines(unsigned request, uint32_t bits)
{
    OledControlRequest lines = {OLED_ASK_LINES, request == TIOCMBIC ? 0 : bits,
                                request == TIOCMSET ? UINT32_MAX : bits};
    return preload_ask(lines, NULL, NULL);
}

/* struct termios2 begins as struct termios does. */
static int set_settings(int fd, unsigned request, struct termios *settings)
{
    bool now = request == TCSETS || request == TCSETS2;
    if (preload_tell(now ? OLED_ASK_SYNC : OLED_ASK_DRAIN, 0) != 0 ||
        next_ioctl(fd, request, settings) != 0)
        return -1;
    return preload_tell(OLED_ASK_FORMAT, settings->c_cflag);
}

/* The old way to an unusual rate, which Mono takes: 38400 then stands for a divisor. */
static int get_serial(struct serial_struct *serial)
{
    OledControlState state;
    if (preload_ask((OledControlRequest){.ask = OLED_ASK_STATE}, &state, NULL) != 0)
        return -1;
    *serial = (struct serial_struct){.type = PORT_16550A,
                                     .flags = state.divisor ? ASYNC_SPD_CUST : 0,
                                     .custom_divisor = (int)state.divisor,
                                     .baud_base = OLED_BAUD_BASE};
    return 0;
}

static int set_serial(const struct serial_struct *serial)
{
    bool custom = (serial->flags & ASYNC_SPD_MASK) == ASYNC_SPD_CUST && serial->custom_divisor > 0;
    return preload_tell(OLED_ASK_DIVISOR, custom ? (uint32_t)serial->custom_divisor : 0);
}

static int port_ioctl(int fd, unsigned request, void *argument)
{
    switch (request) {
    case TCGETS:
    case TCGETS2:
        return next_ioctl(fd, request, argument) == 0
                   ? preload_get_format(&((struct termios *)argument)->c_cflag)
                   : -1;
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
    case TCSETS2:
    case TCSETSW2:
    case TCSETSF2:
        return set_settings(fd, request, argument);
    case TIOCMSET:
    case TIOCMBIS:
    case TIOCMBIC:
        return set_lines(request, *(const uint32_t *)argument);
    case TCSBRK:
        return argument ? preload_tell(OLED_ASK_DRAIN, 0) : preload_send_break(0);
    case TCSBRKP:
        return preload_send_break(100 * (long)argument);
    case TIOCSBRK:
    case TIOCCBRK:
        return preload_tell(OLED_ASK_BREAK, request == TIOCSBRK);
    case TIOCGSERIAL:
        return get_serial(argument);
    case TIOCSSERIAL:
        return set_serial(argument);
    case TIOCOUTQ:
    case TIOCSERGETLSR:
    case TIOCSRS485:
        return preload_tell(OLED_ASK_SYNC, 0) == 0 ? ask_hardware(fd, request, argument) : -1;
    case TIOCMGET:
    case TIOCMIWAIT:
    case TIOCGICOUNT:
    case TIOCGRS485:
        return ask_hardware(fd, request, argument);
    default:
        return next_ioctl(fd, request, argument);
    }
}

int preload_ioctl(int fd, unsigned long request, ...)
{
    va_list args;
    va_start(args, request);
    void *argument = va_arg(args, void *);
    va_end(args);
    if (i2c_is_request(request))
        return i2c_ioctl(fd, request, argument, next_ioctl);
    return _IOC_TYPE(request) == _IOC_TYPE(TCGETS) && preload_is_pty(fd)
               ? port_ioctl(fd, (unsigned)request, argument)
               : next_ioctl(fd, request, argument);
}
