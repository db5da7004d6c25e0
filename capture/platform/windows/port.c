/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A COM port's settings and modem lines. line.c moves the bytes. */
#include "platform/windows/line.h"

#include <stdlib.h>
#include <string.h>

#define DRIVER_QUEUE 65536
#define PARITIES "NOEMS" /* in the order of NOPARITY and its fellows */

struct OledPort {
    ComLine line;
    char *path;
    int fd;
    OledPortSettings settings;
    DCB found;
    uint8_t outputs; /* of OLED_DTR and OLED_RTS, which cannot be read back */
    bool sending;    /* RTS is up, for OLED_RS485_RTS */
    bool in_break;
    int64_t sent_by; /* when the last byte written will have left, by arithmetic */
};

static GSList *open_ports;

/* Windows lets only one program open a port. */
bool oled_port_is_unlocked(const char *path, GError **error)
{
    (void)path, (void)error;
    return true;
}

int oled_port_fd(const OledPort *port)
{
    return port->fd;
}

bool oled_port_marks_errors(const OledPort *port)
{
    return port->line.marked;
}

bool oled_port_counts(const OledPort *port, OledPortCounts *counts)
{
    oled_line_look((ComLine *)oled_stream_at(port->fd));
    *counts = port->line.counts;
    return true;
}

bool oled_port_modem_lines(const OledPort *port, uint8_t *lines)
{
    DWORD inputs;
    if (!GetCommModemStatus(port->line.handle, &inputs))
        return false;
    *lines = port->outputs | (inputs & MS_CTS_ON ? OLED_CTS : 0) |
             (inputs & MS_RLSD_ON ? OLED_DCD : 0) | (inputs & MS_DSR_ON ? OLED_DSR : 0) |
             (inputs & MS_RING_ON ? OLED_RI : 0);
    return true;
}

bool oled_port_switch_lines(OledPort *port, uint8_t raise, uint8_t lower)
{
    HANDLE handle = port->line.handle;
    uint8_t asked = raise | lower;
    port->outputs = (port->outputs & ~lower) | raise;
    return (!(asked & OLED_DTR) ||
            EscapeCommFunction(handle, raise & OLED_DTR ? SETDTR : CLRDTR)) &&
           (!(asked & OLED_RTS) || EscapeCommFunction(handle, raise & OLED_RTS ? SETRTS : CLRRTS));
}

/* Setting the state sets the output lines too, so they are given as they are. */
static DCB state_for(const OledPort *port, OledLine line)
{
    DCB state = {sizeof state,
                 line.baud,
                 .fBinary = TRUE,
                 .fParity = line.parity != 'N',
                 .fDtrControl = port->outputs & OLED_DTR ? DTR_CONTROL_ENABLE : DTR_CONTROL_DISABLE,
                 .fRtsControl = port->outputs & OLED_RTS ? RTS_CONTROL_ENABLE : RTS_CONTROL_DISABLE,
                 .XonLim = port->found.XonLim,
                 .XoffLim = port->found.XoffLim,
                 .ByteSize = line.data_bits,
                 .Parity = (BYTE)strcspn(PARITIES, (char[]){line.parity, 0}),
                 .StopBits = line.stop_bits == 1   ? ONESTOPBIT
                             : line.data_bits == 5 ? ONE5STOPBITS
                                                   : TWOSTOPBITS,
                 .XonChar = 0x11,
                 .XoffChar = 0x13};
    if (port->settings.rs485 == OLED_RS485_KERNEL)
        state.fRtsControl = RTS_CONTROL_TOGGLE;
    return state;
}

/* A driver may take what it can and report success, so the result is read back. */
static bool apply(OledPort *port, OledLine line, GError **error)
{
    DCB wanted = state_for(port, line);
    DCB got = {.DCBlength = sizeof got};
    bool taken = SetCommState(port->line.handle, &wanted) && GetCommState(port->line.handle, &got);
    if (wanted.fRtsControl == RTS_CONTROL_TOGGLE &&
        (!taken || got.fRtsControl != RTS_CONTROL_TOGGLE))
        return oled_fail(error,
                         "the driver of %s has no RS485 mode; try --rs485 rts. If the adapter "
                         "switches by itself, leave --rs485 out",
                         port->path);
    if (!taken)
        return oled_fail(error, "%s refuses %u baud %u%c%u", port->path, line.baud, line.data_bits,
                         line.parity, line.stop_bits);
    if (oled_rate_is_far(got.BaudRate, line.baud))
        return oled_fail(error, "%s refuses %u baud: it would run at %lu", port->path, line.baud,
                         got.BaudRate);
    if (got.ByteSize != wanted.ByteSize || got.Parity != wanted.Parity)
        return oled_fail(error, "%s refuses the character format %u%c%u", port->path,
                         line.data_bits, line.parity, line.stop_bits);
    port->settings.line = line;
    return true;
}

bool oled_port_set_line(OledPort *port, OledLine line, GError **error)
{
    oled_port_drain(port);
    if (apply(port, line, error))
        return true;
    apply(port, port->settings.line, NULL);
    return false;
}

void oled_port_set_flow_control(OledPort *port, bool on)
{
    DCB state = {.DCBlength = sizeof state};
    if (!GetCommState(port->line.handle, &state) || state.fOutxCtsFlow == on)
        return;
    state.fOutxCtsFlow = on;
    SetCommState(port->line.handle, &state);
}

static HANDLE open_device(const char *path, GError **error)
{
    g_autofree char *name = oled_port_name(path);
    g_autofree char *device = g_strconcat("\\\\.\\", name, NULL);
    g_autofree wchar_t *wide = oled_wide(device);
    OledFileInfo info;
    if (!name || !oled_look_at(path, true, &info) || info.kind != OLED_DEVICE) {
        oled_fail(error, "there is no port %s; give one such as COM3 (oledcap --list shows them)",
                  path);
        return NULL;
    }
    HANDLE handle = CreateFileW(wide, GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING,
                                FILE_FLAG_OVERLAPPED, NULL);
    if (handle != INVALID_HANDLE_VALUE)
        return handle;
    DWORD cause = GetLastError();
    g_autofree char *why = g_win32_error_message((int)cause);
    if (cause == ERROR_ACCESS_DENIED || cause == ERROR_SHARING_VIOLATION)
        oled_fail(error,
                  "%s is in use by another program; close that, or listen with a second adapter",
                  path);
    else if (cause == ERROR_FILE_NOT_FOUND || cause == ERROR_PATH_NOT_FOUND)
        oled_fail(error, "%s does not exist; oledcap --list shows the ports", path);
    else
        oled_fail(error, "cannot open %s: %s", path, why);
    return NULL;
}

/* As on Linux both lines go up, since some adapters and converters need that to work at all. */
static bool set_up(OledPort *port, GError **error)
{
    const OledPortSettings *wanted = &port->settings;
    HANDLE handle = port->line.handle;
    if (!GetCommState(handle, &port->found))
        return oled_fail(error, "%s is not a serial port", port->path);
    port->outputs = (wanted->dtr == OLED_OFF ? 0 : OLED_DTR) |
                    (wanted->rts == OLED_OFF || wanted->rs485 ? 0 : OLED_RTS);
    SetupComm(handle, DRIVER_QUEUE, DRIVER_QUEUE);
    SetCommTimeouts(handle, &(COMMTIMEOUTS){0});
    if (!apply(port, wanted->line, error))
        return false;
    oled_port_discard_input(port); /* it was read at another rate */
    oled_line_look(&port->line);
    if (wanted->rs485 == OLED_RS485_RTS && !oled_port_switch_lines(port, 0, OLED_RTS))
        return oled_fail(error, "%s has no RTS line to switch an RS485 driver with", port->path);
    if ((wanted->dtr || wanted->rts) && !oled_port_modem_lines(port, &(uint8_t){0}))
        oled_say("warning: %s has no modem lines to set", port->path);
    return true;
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
    HANDLE handle = open_device(path, error);
    if (!handle)
        return NULL;
    OledPort *port = g_new(OledPort, 1);
    *port =
        (OledPort){.path = g_strdup(path), .settings = *settings, .found.DCBlength = sizeof(DCB)};
    oled_line_start(&port->line, handle, settings->mark_errors);
    port->fd = oled_stream_add(&port->line.stream);
    open_ports = g_slist_prepend(open_ports, port);
    if (!set_up(port, error)) {
        oled_port_close(port);
        return NULL;
    }
    g_usleep((gulong)MIN(settings->settle / OLED_US, G_MAXULONG));
    return port;
}

void oled_port_close(OledPort *port)
{
    open_ports = g_slist_remove(open_ports, port);
    if (port->in_break)
        oled_port_set_break(port, false);
    oled_port_end_write(port);
    oled_port_drain(port);
    /* A driver keeps the rate and the format for the next program. */
    DCB state = state_for(port, port->settings.line);
    state.BaudRate = port->found.BaudRate;
    state.ByteSize = port->found.ByteSize;
    state.Parity = port->found.Parity;
    state.StopBits = port->found.StopBits;
    if (state.BaudRate)
        SetCommState(port->line.handle, &state);
    oled_stream_remove(port->fd);
    oled_line_stop(&port->line);
    g_free(port->path);
    g_free(port);
}

gssize oled_port_write(OledPort *port, const uint8_t *data, size_t len)
{
    g_assert(!port->settings.listen_only);
    if (port->settings.rs485 == OLED_RS485_RTS && !port->sending)
        port->sending = oled_port_switch_lines(port, OLED_RTS, 0);
    gssize done = oled_write(port->fd, data, len);
    if (done > 0)
        port->sent_by = MAX(port->sent_by, oled_now() + OLED_USB_DELAY) +
                        oled_line_time(port->settings.line, (uint64_t)done);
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

/* A write is over when the chip has the bytes. How long it then takes, no driver says. */
int64_t oled_port_busy_until(OledPort *port)
{
    int64_t now = oled_now();
    if (!oled_poll_until(&(OledWait){port->fd, OLED_WRITABLE, 0}, 1, 0))
        return CLAMP(port->sent_by, now + OLED_MS, now + 50 * OLED_MS);
    port->sent_by = MIN(port->sent_by, now + oled_line_time(port->settings.line, OLED_CHIP_BUFFER));
    return port->sent_by > now && !port->line.lost ? port->sent_by : 0;
}

void oled_port_drain(OledPort *port)
{
    int64_t give_up =
        oled_now() + OLED_PORT_STALL + oled_line_time(port->settings.line, LINE_CHUNK);
    if (!oled_poll_until(&(OledWait){port->fd, OLED_WRITABLE, 0}, 1, give_up)) {
        oled_say("warning: %s has stopped taking bytes; the last were not sent", port->path);
        oled_line_cancel(&port->line, &port->line.writing, &port->line.is_writing);
    } else if (oled_port_busy_until(port)) {
        oled_poll_until(NULL, 0, port->sent_by);
    }
    port->sent_by = 0;
}

void oled_port_discard_input(OledPort *port)
{
    oled_line_cancel(&port->line, &port->line.reading, &port->line.is_reading);
    PurgeComm(port->line.handle, PURGE_RXCLEAR);
}

void oled_port_set_break(OledPort *port, bool on)
{
    EscapeCommFunction(port->line.handle, on ? SETBREAK : CLRBREAK);
    port->in_break = on;
}

/* It also wakes for a break or an error that comes without a byte. */
struct OledModemWatch {
    Stream stream;
    ComLine *line;
    int fd;
    OVERLAPPED waiting;
    bool is_waiting;
    DWORD events;
};

static short check_watch(Stream *stream, short events)
{
    return (short)(WaitForSingleObject(stream->wakers[0], 0) == WAIT_OBJECT_0
                       ? events & OLED_READABLE
                       : 0);
}

OledModemWatch *oled_modem_watch_new(const OledPort *port)
{
    if (!SetCommMask(port->line.handle, EV_CTS | EV_DSR | EV_RLSD | EV_RING | EV_BREAK | EV_ERR))
        return NULL;
    OledModemWatch *watch = g_new(OledModemWatch, 1);
    HANDLE event = CreateEventW(NULL, TRUE, FALSE, NULL);
    *watch = (OledModemWatch){{check_watch, .wakers = {event}},
                              (ComLine *)oled_stream_at(port->fd),
                              .waiting.hEvent = event};
    watch->fd = oled_stream_add(&watch->stream);
    oled_modem_watch_clear(watch);
    return watch;
}

void oled_modem_watch_free(OledModemWatch *watch)
{
    oled_line_cancel(watch->line, &watch->waiting, &watch->is_waiting);
    oled_stream_remove(watch->fd);
    CloseHandle(watch->waiting.hEvent);
    g_free(watch);
}

int oled_modem_watch_fd(const OledModemWatch *watch)
{
    return watch->fd;
}

/* After a failure it waits no more: the driver cannot do it, or the port is gone. */
void oled_modem_watch_clear(OledModemWatch *watch)
{
    DWORD done;
    HANDLE handle = watch->line->handle;
    bool failed = watch->is_waiting && !GetOverlappedResult(handle, &watch->waiting, &done, TRUE);
    watch->is_waiting = !failed && (WaitCommEvent(handle, &watch->events, &watch->waiting) ||
                                    GetLastError() == ERROR_IO_PENDING);
    if (!watch->is_waiting)
        ResetEvent(watch->waiting.hEvent);
}
