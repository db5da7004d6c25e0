/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

#include "platform/linux/chip.h"
#include "platform/linux/claim.h"
#include "platform/linux/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

struct OledPort {
    char *path;
    int fd;
    int opens; /* inotify */
    OledPortSettings settings;
    OledAdapter *adapter;
    bool pty;
    bool wired;  /* there is a line behind it, on which bytes take time and can be damaged */
    bool drains; /* see oled_chip_drains() */
    bool flow_control, in_break;
    bool sending;    /* RTS is up, for OLED_RS485_RTS */
    OledLine real;   /* with the rate that the chip makes */
    int64_t sent_by; /* when the last byte written will have left, by arithmetic */

    /* What to put back. */
    char *lock;
    bool exclusive, set_up, hurried, has_rs485;
    struct termios2 found;
    struct serial_rs485 found_rs485;
};

static GSList *open_ports;

/* In the order of OLED_CTS and its fellows. */
static const int modem_bits[] = {TIOCM_CTS, TIOCM_CD, TIOCM_DSR, TIOCM_RTS, TIOCM_DTR, TIOCM_RI};

uint8_t oled_lines_from_kernel(int bits)
{
    uint8_t lines = 0;
    for (unsigned i = 0; i < G_N_ELEMENTS(modem_bits); i++)
        lines |= bits & modem_bits[i] ? 1U << i : 0;
    return lines;
}

int oled_lines_to_kernel(uint8_t lines)
{
    int bits = 0;
    for (unsigned i = 0; i < G_N_ELEMENTS(modem_bits); i++)
        bits |= lines & (1U << i) ? modem_bits[i] : 0;
    return bits;
}

bool oled_port_modem_lines(const OledPort *port, uint8_t *lines)
{
    int bits;
    if (ioctl(port->fd, TIOCMGET, &bits) != 0)
        return false;
    *lines = oled_lines_from_kernel(bits);
    return true;
}

bool oled_port_switch_lines(OledPort *port, uint8_t raise, uint8_t lower)
{
    return (!lower || ioctl(port->fd, TIOCMBIC, &(int){oled_lines_to_kernel(lower)}) == 0) &&
           (!raise || ioctl(port->fd, TIOCMBIS, &(int){oled_lines_to_kernel(raise)}) == 0);
}

bool oled_port_await_modem_change(const OledPort *port)
{
    return ioctl(port->fd, TIOCMIWAIT, TIOCM_CTS | TIOCM_CD | TIOCM_DSR | TIOCM_RI) == 0;
}

bool oled_port_counts(const OledPort *port, OledPortCounts *counts)
{
    struct serial_icounter_struct all;
    if (ioctl(port->fd, TIOCGICOUNT, &all) != 0)
        return false;
    *counts =
        (OledPortCounts){(unsigned)all.frame, (unsigned)all.parity,
                         (unsigned)all.brk,   (unsigned)all.overrun + (unsigned)all.buf_overrun,
                         (unsigned)all.cts,   (unsigned)all.dcd,
                         (unsigned)all.dsr,   (unsigned)all.rng};
    return true;
}

bool oled_port_marks_errors(const OledPort *port)
{
    return port->settings.mark_errors && port->wired;
}

int oled_port_fd(const OledPort *port)
{
    return port->fd;
}

/* A driver takes what it can and reports success, so the result is read back. */
static bool apply(OledPort *port, struct termios2 settings, OledLine line, GError **error)
{
    const char *path = port->path;
    oled_tty_put_line(&settings, line);
    if (ioctl(port->fd, TCSETS2, &settings) != 0 || ioctl(port->fd, TCGETS2, &settings) != 0)
        return oled_fail(error, "%s refuses %u baud %u%c%u: %s", path, line.baud, line.data_bits,
                         line.parity, line.stop_bits, g_strerror(errno));
    /* A USB gadget's port has no rate, and reports 9600 whatever is set. */
    bool rated = !port->adapter || port->adapter->driver;
    if (rated && oled_rate_is_far(settings.c_ospeed, line.baud))
        return oled_fail(error, "%s refuses %u baud: it would run at %u", path, line.baud,
                         settings.c_ospeed);
    if (rated && !port->pty && !oled_line_equal(oled_tty_line(settings.c_cflag, line.baud), line))
        return oled_fail(error, "%s refuses the character format %u%c%u", path, line.data_bits,
                         line.parity, line.stop_bits);
    return true;
}

static void learn_real_rate(OledPort *port, OledLine line)
{
    port->real = line;
    port->real.baud = oled_chip_rate(port->fd, port->adapter, line.baud);
    if (oled_rate_is_far(port->real.baud, line.baud))
        oled_say("warning: %s cannot make %u baud, and really runs at %u; use another adapter",
                 port->path, line.baud, port->real.baud);
}

bool oled_port_set_line(OledPort *port, OledLine line, GError **error)
{
    struct termios2 settings;
    oled_port_drain(port);
    if (ioctl(port->fd, TCGETS2, &settings) != 0)
        return oled_fail(error, "cannot set up %s: %s", port->path, g_strerror(errno));
    if (!apply(port, settings, line, error)) {
        ioctl(port->fd, TCSETS2, &settings);
        return false;
    }
    learn_real_rate(port, line);
    return true;
}

void oled_port_set_flow_control(OledPort *port, bool on)
{
    struct termios2 settings;
    if (on == port->flow_control || ioctl(port->fd, TCGETS2, &settings) != 0)
        return;
    settings.c_cflag = on ? settings.c_cflag | CRTSCTS : settings.c_cflag & ~(tcflag_t)CRTSCTS;
    ioctl(port->fd, TCSETS2, &settings);
    port->flow_control = on;
}

/* USB adapters otherwise hold bytes for 16 ms. Many drivers lack the setting, which is fine.
 * Returns whether it changed. */
static bool set_low_latency(int fd, bool on)
{
    struct serial_struct serial;
    if (ioctl(fd, TIOCGSERIAL, &serial) != 0 || ((serial.flags & ASYNC_LOW_LATENCY) != 0) == on)
        return false;
    serial.flags ^= ASYNC_LOW_LATENCY;
    return ioctl(fd, TIOCSSERIAL, &serial) == 0;
}

/* Polarity, delays and termination are the board's, and setting the mode replaces them all. */
static bool enable_rs485(OledPort *port)
{
    if (!port->has_rs485)
        return false;
    struct serial_rs485 rs485 = port->found_rs485;
    if (rs485.flags & SER_RS485_ENABLED)
        return true;
    rs485.flags |= SER_RS485_ENABLED;
    if (!(rs485.flags & SER_RS485_RTS_AFTER_SEND))
        rs485.flags |= SER_RS485_RTS_ON_SEND;
    return ioctl(port->fd, TIOCSRS485, &rs485) == 0;
}

static bool set_up_lines(OledPort *port, GError **error)
{
    const OledPortSettings *wanted = &port->settings;
    port->has_rs485 = ioctl(port->fd, TIOCGRS485, &port->found_rs485) == 0;
    if (wanted->rs485 == OLED_RS485_KERNEL && !enable_rs485(port))
        return oled_fail(error,
                         "the driver of %s has no RS485 mode (%s); try --rs485 rts. If the adapter "
                         "switches by itself, leave --rs485 out",
                         port->path, g_strerror(errno));
    if (wanted->rs485 == OLED_RS485_RTS && !oled_port_switch_lines(port, 0, OLED_RTS))
        return oled_fail(error, "%s has no RTS line to switch an RS485 driver with", port->path);
    uint8_t lines[3] = {0}; /* by OledSwitch */
    lines[wanted->dtr] |= OLED_DTR;
    lines[wanted->rts] |= OLED_RTS;
    if (!oled_port_switch_lines(port, lines[OLED_ON], lines[OLED_OFF]))
        oled_say("warning: %s has no modem lines to set", port->path);
    return true;
}

/* The count is since the adapter was plugged in, and cannot be read before the port is opened. */
static void report_echo(const OledPort *port)
{
    struct serial_icounter_struct counts;
    if ((port->found.c_lflag & ECHO) && ioctl(port->fd, TIOCGICOUNT, &counts) == 0 && counts.rx &&
        counts.tx)
        oled_say("warning: %s echoed while it was being opened, and has sent %d byte%s, unless an "
                 "earlier program did. To listen, leave the adapter's TX unconnected",
                 port->path, counts.tx, counts.tx == 1 ? "" : "s");
}

/* Until this is done a fresh terminal echoes what it hears, so nothing here may take time. */
static bool seize(OledPort *port, GError **error)
{
    int access = port->settings.listen_only ? O_RDONLY : O_RDWR;
    int fd = port->fd = open(port->path, access | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 || ioctl(fd, TCGETS2, &port->found) != 0)
        return oled_port_explain(port->path, errno == EINVAL ? ENOTTY : errno, error);
    /* TIOCEXCL does not keep root out, and on a pty it outlasts whoever set it. */
    int exclusive = 0;
    ioctl(fd, TIOCGEXCL, &exclusive);
    g_autofree char *holders = exclusive ? oled_port_holders(port->path) : NULL;
    if (holders || (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK))
        return oled_port_explain(port->path, EBUSY, error);

    port->wired = !port->pty || oled_port_counts(port, &(OledPortCounts){0});
    struct termios2 raw = port->found;
    oled_tty_make_raw(&raw, oled_port_marks_errors(port));
    port->set_up = true;
    if (!apply(port, raw, port->settings.line, error))
        return false;
    /* What came so far was cooked, or read at another rate, and its echo may not have left. */
    if (port->wired || oled_tty_is_cooked(&port->found))
        ioctl(fd, TCFLSH, port->found.c_lflag & ECHO ? TCIOFLUSH : TCIFLUSH);
    port->exclusive = !port->pty && ioctl(fd, TIOCEXCL) == 0;
    return true;
}

/* The kernel echoes from a worker thread. Where we may go before that, less of the echo gets out.
 */
static bool seize_first(OledPort *port, GError **error)
{
    bool raised =
        sched_getscheduler(0) == SCHED_OTHER &&
        sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 1}) == 0;
    bool seized = seize(port, error);
    if (raised)
        sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
    return seized;
}

/* Two readers would each get part of the bytes. A pty is often held open by whatever made it, so
 * there only a lock counts. */
static bool claim(OledPort *port, GError **error)
{
    struct stat status;
    if (stat(port->path, &status) != 0)
        return oled_port_explain(port->path, errno, error);
    unsigned kind = major(status.st_rdev);
    port->pty =
        kind >= UNIX98_PTY_SLAVE_MAJOR && kind < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
    port->adapter = oled_adapter_at(port->path);
    if (!S_ISCHR(status.st_mode) || kind == MEM_MAJOR) /* /dev/null, which many hold open */
        return oled_port_explain(port->path, ENOTTY, error);
    if (!port->settings.no_lock_file &&
        !oled_port_check_lock(port->path, port->pty ? NULL : &port->lock, error))
        return false;
    g_autofree char *holders = port->pty ? NULL : oled_port_holders(port->path);
    return !holders || oled_port_explain(port->path, EBUSY, error);
}

static void close_all(void)
{
    while (open_ports)
        oled_port_close(open_ports->data);
}

OledPort *oled_port_open(const char *path, const OledPortSettings *settings, GError **error)
{
    static bool registered;
    registered = registered || atexit(close_all) == 0;
    OledPort *port = g_new(OledPort, 1);
    *port = (OledPort){.path = g_strdup(path), .fd = -1, .opens = -1, .settings = *settings};
    open_ports = g_slist_prepend(open_ports, port);
    if (!claim(port, error) || !seize_first(port, error) || !set_up_lines(port, error)) {
        oled_port_close(port);
        return NULL;
    }
    port->hurried = set_low_latency(port->fd, true);
    report_echo(port);
    port->drains = oled_chip_drains(port->fd, port->adapter);
    learn_real_rate(port, settings->line);
    if (settings->settle)
        g_usleep((gulong)(settings->settle / OLED_US));
    return port;
}

/* Two settings stay off, and neither changes what is read: echo, which would transmit before the
 * port is closed, and HUPCL, which would reset the board. */
static void restore(OledPort *port)
{
    struct termios2 settings = port->found;
    settings.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
    settings.c_cflag &= ~(tcflag_t)HUPCL;
    /* Exactly these are what a recorder leaves that was killed. */
    if (settings.c_iflag == (INPCK | PARMRK) && !settings.c_oflag && !settings.c_lflag)
        settings.c_iflag = 0;
    ioctl(port->fd, TCSETS2, &settings);
    if (port->hurried)
        set_low_latency(port->fd, false);
    /* An application that we ran may have changed it too. */
    struct serial_rs485 rs485;
    if (port->has_rs485 && ioctl(port->fd, TIOCGRS485, &rs485) == 0 &&
        rs485.flags != port->found_rs485.flags)
        ioctl(port->fd, TIOCSRS485, &port->found_rs485);
    if (port->exclusive)
        ioctl(port->fd, TIOCNXCL);
}

void oled_port_close(OledPort *port)
{
    open_ports = g_slist_remove(open_ports, port);
    if (port->set_up) {
        if (port->in_break)
            oled_port_set_break(port, false);
        oled_port_end_write(port);
        if (port->sent_by)
            oled_port_drain(port);
        restore(port);
    }
    if (port->fd >= 0)
        close(port->fd);
    if (port->opens >= 0)
        close(port->opens);
    if (port->lock)
        unlink(port->lock);
    g_clear_pointer(&port->adapter, oled_adapter_free);
    g_free(port->lock);
    g_free(port->path);
    g_free(port);
}

int oled_port_watch_opens(OledPort *port)
{
    port->opens = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    inotify_add_watch(port->opens, port->path, IN_OPEN);
    return port->opens;
}

char *oled_port_take_opens(OledPort *port)
{
    bool opened = false;
    for (struct inotify_event event; read(port->opens, &event, sizeof event) > 0;)
        opened |= (event.mask & IN_OPEN) != 0;
    char *holders = opened ? oled_port_holders(port->path) : NULL;
    return opened && !holders ? g_strdup("another program") : holders;
}

ssize_t oled_port_write(OledPort *port, const uint8_t *data, size_t len)
{
    if (port->settings.rs485 == OLED_RS485_RTS && !port->sending)
        port->sending = oled_port_switch_lines(port, OLED_RTS, 0);
    ssize_t done = write(port->fd, data, len);
    if (done > 0 && port->wired) {
        int64_t start = oled_now() + (port->drains ? 0 : OLED_USB_DELAY);
        port->sent_by = MAX(port->sent_by, start) + oled_line_time(port->real, (uint64_t)done);
    }
    return done;
}

void oled_port_end_write(OledPort *port)
{
    if (!port->sending)
        return;
    oled_port_drain(port);
    oled_port_switch_lines(port, 0, OLED_RTS);
    port->sending = false;
}

static int unsent(const OledPort *port)
{
    int count;
    return ioctl(port->fd, TIOCOUTQ, &count) == 0 ? count : 0;
}

int64_t oled_port_busy_until(OledPort *port)
{
    int64_t now = oled_now();
    if (unsent(port) > 0)
        return CLAMP(port->sent_by, now + OLED_MS, now + 50 * OLED_MS);
    port->sent_by = MIN(port->sent_by, now + oled_line_time(port->real, OLED_CHIP_BUFFER));
    return port->sent_by > now ? port->sent_by : 0;
}

static bool is_held_back(const OledPort *port)
{
    uint8_t lines;
    return unsent(port) ||
           (port->flow_control && oled_port_modem_lines(port, &lines) && !(lines & OLED_CTS));
}

/* tcdrain() has no time limit, and CTS or a USB device can hold bytes back for ever. */
static bool await_clearance(OledPort *port)
{
    int64_t give_up = 0;
    for (int left = -1; is_held_back(port); g_usleep(500)) {
        if (unsent(port) != left) {
            left = unsent(port);
            give_up = oled_now() + (left ? OLED_PORT_STALL : 0) +
                      oled_line_time(port->real, OLED_CHIP_BUFFER);
        } else if (oled_now() >= give_up) {
            if (left)
                oled_say("warning: %s has stopped taking bytes; the last were not sent",
                         port->path);
            ioctl(port->fd, TCFLSH, TCOFLUSH);
            return false;
        }
    }
    return true;
}

void oled_port_drain(OledPort *port)
{
    if ((port->drains && !port->flow_control) || await_clearance(port))
        ioctl(port->fd, TCSBRK, 1);
    if (!port->drains && oled_port_busy_until(port))
        oled_poll_until(NULL, 0, port->sent_by);
    port->sent_by = 0;
}

void oled_port_discard_input(OledPort *port)
{
    ioctl(port->fd, TCFLSH, TCIFLUSH);
}

void oled_port_set_break(OledPort *port, bool on)
{
    ioctl(port->fd, on ? TIOCSBRK : TIOCCBRK);
    port->in_break = on;
}
