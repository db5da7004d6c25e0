/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/port.h"

#include "common/cli.h"
#include "common/port-info.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define RATE_TOLERANCE 0.02
#define FORMAT_BITS (CSIZE | PARENB | PARODD | CMSPAR | CSTOPB)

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

static tcflag_t format_bits(OledLine line)
{
    static const tcflag_t sizes[] = {CS5, CS6, CS7, CS8};
    tcflag_t bits = sizes[CLAMP(line.data_bits, 5, 8) - 5] | (line.stop_bits == 2 ? CSTOPB : 0);
    if (line.parity != 'N')
        bits |= PARENB;
    if (line.parity == 'O' || line.parity == 'M')
        bits |= PARODD;
    if (line.parity == 'M' || line.parity == 'S')
        bits |= CMSPAR;
    return bits;
}

/* Programs that use the old interface can read a rate only as its constant. */
static tcflag_t rate_bits(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        tcflag_t bits;
    } rates[] = {{300, B300},     {600, B600},       {1200, B1200},     {2400, B2400},
                 {4800, B4800},   {9600, B9600},     {19200, B19200},   {38400, B38400},
                 {57600, B57600}, {115200, B115200}, {230400, B230400}, {460800, B460800}};
    for (size_t i = 0; i < G_N_ELEMENTS(rates); i++)
        if (rates[i].baud == baud)
            return rates[i].bits;
    return BOTHER;
}

static void put_line(struct termios2 *settings, OledLine line)
{
    settings->c_cflag &= ~(tcflag_t)(FORMAT_BITS | CBAUD | CIBAUD);
    settings->c_cflag |= format_bits(line) | rate_bits(line.baud);
    settings->c_ispeed = settings->c_ospeed = line.baud;
}

/* No HUPCL: dropping DTR on close resets many boards. */
static void make_raw(struct termios2 *settings, bool mark_errors)
{
    settings->c_iflag = mark_errors ? INPCK | PARMRK : 0;
    settings->c_oflag = 0;
    settings->c_lflag = 0;
    settings->c_cflag = (settings->c_cflag & ~(tcflag_t)(HUPCL | CRTSCTS)) | CLOCAL | CREAD;
    settings->c_cc[VMIN] = 1;
    settings->c_cc[VTIME] = 0;
}

static bool apply(int fd, const char *path, struct termios2 *settings, OledLine line,
                  GError **error)
{
    put_line(settings, line);
    if (ioctl(fd, TCSETS2, settings) != 0 || ioctl(fd, TCGETS2, settings) != 0)
        return oled_fail(error, "%s refuses %u baud %u%c%u: %s", path, line.baud, line.data_bits,
                         line.parity, line.stop_bits, g_strerror(errno));
    /* A driver takes what it can and reports success. */
    if ((double)llabs((long long)settings->c_ospeed - line.baud) > line.baud * RATE_TOLERANCE)
        return oled_fail(error, "%s refuses %u baud: it would run at %u", path, line.baud,
                         settings->c_ospeed);
    if ((settings->c_cflag & FORMAT_BITS) != format_bits(line) && !oled_port_is_pty(fd))
        return oled_fail(error, "%s refuses the character format %u%c%u", path, line.data_bits,
                         line.parity, line.stop_bits);
    return true;
}

bool oled_port_set_line(int fd, const char *path, OledLine line, GError **error)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) != 0)
        return oled_fail(error, "cannot set up %s: %s", path, g_strerror(errno));
    return apply(fd, path, &settings, line, error);
}

static bool set_modem_line(int fd, int line, OledSwitch state)
{
    return state == OLED_LEAVE || ioctl(fd, state == OLED_ON ? TIOCMBIS : TIOCMBIC, &line) == 0;
}

/* USB adapters otherwise hold bytes for 16 ms. Many drivers lack the setting, which is fine. */
static void ask_for_low_latency(int fd)
{
    struct serial_struct serial;
    if (ioctl(fd, TIOCGSERIAL, &serial) == 0) {
        serial.flags |= ASYNC_LOW_LATENCY;
        ioctl(fd, TIOCSSERIAL, &serial);
    }
}

static bool set_up_rs485(int fd, const char *path, OledRs485 control, GError **error)
{
    struct serial_rs485 rs485 = {.flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND};
    if (control == OLED_RS485_KERNEL && ioctl(fd, TIOCSRS485, &rs485) != 0)
        return oled_fail(
            error,
            "the driver of %s has no RS485 mode (%s); try --rs485 rts, or neither if the "
            "adapter switches by itself",
            path, g_strerror(errno));
    if (control == OLED_RS485_RTS && !set_modem_line(fd, TIOCM_RTS, OLED_OFF))
        return oled_fail(error, "%s has no RTS line to switch an RS485 driver with", path);
    return true;
}

/* Two readers would each get part of the bytes. A pty is often held open by whatever made it, so
 * there only a lock counts. */
static bool take(int fd, const char *path, GError **error)
{
    bool pty = oled_port_is_pty(fd);
    int exclusive = 0;
    ioctl(fd, TIOCGEXCL, &exclusive);
    bool locked = flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    g_autofree char *holders = locked || exclusive || !pty ? oled_port_holders(path) : NULL;
    if (locked || holders)
        return oled_port_explain(path, EBUSY, error);
    if (!pty)
        ioctl(fd, TIOCEXCL);
    return true;
}

bool oled_port_has_errors(int fd)
{
    OledPortErrors errors;
    return !oled_port_is_pty(fd) || oled_port_errors(fd, &errors);
}

static bool set_up(int fd, const char *path, const OledPortSettings *wanted, GError **error)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) != 0)
        return oled_port_explain(path, errno == EINVAL ? ENOTTY : errno, error);
    make_raw(&settings, wanted->mark_errors && oled_port_has_errors(fd));
    if (!take(fd, path, error) || !apply(fd, path, &settings, wanted->line, error) ||
        !set_up_rs485(fd, path, wanted->rs485, error))
        return false;
    ask_for_low_latency(fd);
    if (!set_modem_line(fd, TIOCM_DTR, wanted->dtr) || !set_modem_line(fd, TIOCM_RTS, wanted->rts))
        oled_say("warning: %s has no modem lines to set", path);
    if (wanted->settle)
        g_usleep((gulong)(wanted->settle / OLED_US));
    return true;
}

int oled_port_open(const char *path, const OledPortSettings *settings, GError **error)
{
    int fd =
        open(path, (settings->listen_only ? O_RDONLY : O_RDWR) | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        oled_port_explain(path, errno, error);
    } else if (!set_up(fd, path, settings, error)) {
        close(fd);
        fd = -1;
    }
    return fd;
}

void oled_port_close(int fd)
{
    ioctl(fd, TIOCNXCL);
    close(fd);
}

ssize_t oled_port_write(int fd, const OledPortSettings *settings, const uint8_t *data, size_t len)
{
    if (settings->rs485 == OLED_RS485_RTS)
        set_modem_line(fd, TIOCM_RTS, OLED_ON);
    return write(fd, data, len);
}

void oled_port_end_write(int fd, const OledPortSettings *settings)
{
    if (settings->rs485 == OLED_RS485_RTS) {
        oled_port_drain(fd);
        set_modem_line(fd, TIOCM_RTS, OLED_OFF);
    }
}

void oled_port_drain(int fd)
{
    ioctl(fd, TCSBRK, 1);
}

void oled_port_discard_input(int fd)
{
    ioctl(fd, TCFLSH, TCIFLUSH);
}

bool oled_port_errors(int fd, OledPortErrors *errors)
{
    struct serial_icounter_struct counts;
    if (ioctl(fd, TIOCGICOUNT, &counts) != 0)
        return false;
    *errors =
        (OledPortErrors){(unsigned)counts.frame, (unsigned)counts.parity, (unsigned)counts.brk,
                         (unsigned)counts.overrun + (unsigned)counts.buf_overrun};
    return true;
}

bool oled_port_modem_lines(int fd, uint8_t *lines)
{
    /* In the order of OLED_CTS and its fellows. */
    static const int bits[] = {TIOCM_CTS, TIOCM_CD, TIOCM_DSR, TIOCM_RTS, TIOCM_DTR, TIOCM_RI};
    int state;
    if (ioctl(fd, TIOCMGET, &state) != 0)
        return false;
    *lines = 0;
    for (unsigned i = 0; i < G_N_ELEMENTS(bits); i++)
        *lines |= state & bits[i] ? 1U << i : 0;
    return true;
}

bool oled_port_await_modem_change(int fd)
{
    return ioctl(fd, TIOCMIWAIT, TIOCM_CTS | TIOCM_CD | TIOCM_DSR | TIOCM_RI) == 0;
}

bool oled_port_set_up_master(int fd, OledLine line)
{
    struct termios2 settings;
    int on = 1;
    if (ioctl(fd, TCGETS2, &settings) != 0)
        return false;
    make_raw(&settings, false);
    put_line(&settings, line);
    settings.c_lflag |= EXTPROC; /* without it, packet mode does not report new settings */
    return ioctl(fd, TCSETS2, &settings) == 0 && ioctl(fd, TIOCPKT, &on) == 0;
}

void oled_port_follow_master(int fd, OledLine *line)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) == 0 && settings.c_ospeed) {
        line->baud = settings.c_ospeed;
        line->stop_bits = settings.c_cflag & CSTOPB ? 2 : 1;
    }
}

void oled_port_reset_slave(int fd)
{
    oled_port_discard_input(fd);
    ioctl(fd, TIOCNXCL);
}
