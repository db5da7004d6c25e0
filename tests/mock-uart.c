/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Preloaded into a program, this makes a pty answer as a UART's driver would. The test controls it
 * through files in $MOCK_UART:
 *   lines    the TIOCM_ bits, as a number
 *   counts   framing errors, parity errors, breaks, overruns, rings, and bytes received and sent
 *   rs485    the flags, and the delays before and after sending
 *   clock    the baud_base of a 16550; 0 for a USB chip that says nothing of itself
 *   change   a FIFO: a byte ends one TIOCMIWAIT
 *   log      written here: the settings asked for, and when
 * The test itself writes the marks that PARMRK would, so that flag is not passed on. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define FASTEST 1000000

static int open_control(const char *name, int flags)
{
    char path[256];
    snprintf(path, sizeof path, "%s/%s", getenv("MOCK_UART"), name);
    return open(path, flags | O_CLOEXEC, 0666);
}

static int read_number(const char *name, int place)
{
    char text[128] = "";
    int fd = open_control(name, O_RDONLY);
    if (fd < 0 || read(fd, text, sizeof text - 1) < 0)
        abort();
    close(fd);
    char *at = text;
    long number = 0;
    for (int i = 0; i <= place; i++)
        number = strtol(at, &at, 10);
    return (int)number;
}

static int note(const char *what, unsigned value)
{
    int fd = open_control("log", O_WRONLY | O_CREAT | O_APPEND);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    dprintf(fd, "%s %u %lld.%09ld\n", what, value, (long long)now.tv_sec, now.tv_nsec);
    return close(fd);
}

static int await_change(void)
{
    char byte;
    int fd = open_control("change", O_RDWR);
    ssize_t len = read(fd, &byte, 1);
    close(fd);
    errno = EINTR;
    return len == 1 ? 0 : -1;
}

static int set_up(int fd, struct termios2 settings)
{
    note("cflag", settings.c_cflag);
    note("iflag", settings.c_iflag);
    note("baud", settings.c_ospeed);
    settings.c_iflag = 0;
    if (settings.c_ospeed > FASTEST)
        settings.c_ospeed = settings.c_ispeed = FASTEST;
    return (int)syscall(SYS_ioctl, fd, TCSETS2, &settings);
}

static struct serial_rs485 read_rs485(void)
{
    return (struct serial_rs485){.flags = (unsigned)read_number("rs485", 0),
                                 .delay_rts_before_send = (unsigned)read_number("rs485", 1),
                                 .delay_rts_after_send = (unsigned)read_number("rs485", 2)};
}

static bool is_master(int fd)
{
    unsigned number;
    return syscall(SYS_ioctl, fd, TIOCGPTN, &number) == 0;
}

__attribute__((visibility("default"))) int ioctl(int fd, unsigned long request, ...)
{
    va_list args;
    va_start(args, request);
    void *argument = va_arg(args, void *);
    va_end(args);
    static struct serial_rs485 rs485; /* once it has been set */
    static int outputs;
    switch (is_master(fd) ? 0 : request) {
    case TCSETS2:
        return set_up(fd, *(struct termios2 *)argument);
    case TIOCMGET:
        *(int *)argument = read_number("lines", 0) | outputs;
        return 0;
    case TIOCMBIS:
    case TIOCMBIC:
        outputs = request == TIOCMBIS ? outputs | *(int *)argument : outputs & ~*(int *)argument;
        return note(request == TIOCMBIS ? "raise" : "lower", *(unsigned *)argument);
    case TIOCMSET:
        return note("lines", *(unsigned *)argument);
    case TIOCSBRK:
    case TIOCCBRK:
        return note("break", request == TIOCSBRK);
    case TIOCGRS485:
        *(struct serial_rs485 *)argument = rs485.flags ? rs485 : read_rs485();
        return 0;
    case TIOCSRS485:
        rs485 = *(struct serial_rs485 *)argument;
        note("delays", rs485.delay_rts_before_send + rs485.delay_rts_after_send);
        return note("rs485", rs485.flags);
    case TIOCGSERIAL:
        *(struct serial_struct *)argument =
            (struct serial_struct){.type = PORT_16550A, .baud_base = read_number("clock", 0)};
        return 0;
    case TIOCMIWAIT:
        return await_change();
    case TIOCGICOUNT:
        *(struct serial_icounter_struct *)argument =
            (struct serial_icounter_struct){.frame = read_number("counts", 0),
                                            .parity = read_number("counts", 1),
                                            .brk = read_number("counts", 2),
                                            .overrun = read_number("counts", 3),
                                            .rng = read_number("counts", 4),
                                            .rx = read_number("counts", 5),
                                            .tx = read_number("counts", 6)};
        return 0;
    default:
        return (int)syscall(SYS_ioctl, fd, request, argument);
    }
}
