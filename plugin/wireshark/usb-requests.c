/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers are those of the CDC PSTN specification, Silicon Labs' AN571, and Linux's ch341,
 * cp210x, ftdi_sio and pl2303. */
#include "usb-requests.h"

enum { TO_CLASS = 0x21, TO_VENDOR = 0x40, TO_VENDOR_INTERFACE = 0x41 };
enum { CDC_LINE_CODING = 0x20, CDC_LINE_STATE = 0x22, CDC_BREAK = 0x23 };
enum { CP_DIVISOR = 0x01, CP_FORMAT = 0x03, CP_BREAK = 0x05, CP_LINES = 0x07, CP_RATE = 0x1E };
enum { CH_WRITE = 0x9A, CH_INIT = 0xA1, CH_LINES = 0xA4, CH_DIVISOR = 0x1312, CH_FORMAT = 0x2518 };
enum { FTDI_LINES = 1, FTDI_RATE = 3, FTDI_FORMAT = 4 };

#define CP_CLOCK 3686400.0
#define CH_CLOCK 48e6
#define PL_CLOCK 384e6
#define PL_DIVISOR 0x80 /* in the last byte of a rate */
#define FTDI_BREAK 0x4000

static uint32_t little_endian(const uint8_t *data)
{
    return data[0] | data[1] << 8 | data[2] << 16 | (uint32_t)data[3] << 24;
}

/* All but the CH340 number their parities alike, and count stop bits as 1, 1.5 and 2. */
static void set_format(OledLine *line, unsigned bits, unsigned parity, unsigned stop)
{
    if (bits >= 5 && bits <= 8 && parity <= 4)
        *line = (OledLine){line->baud, (uint8_t)bits, "NOEMS"[parity], stop ? 2 : 1};
}

/* Bit 0 is DTR and bit 1 RTS, and the high byte says which of them to set. */
static void set_lines(UsbPortSettings *port, unsigned value)
{
    static const uint8_t lines[] = {0, OLED_DTR, OLED_RTS, OLED_DTR | OLED_RTS};
    uint8_t mask = lines[value >> 8 & 3];
    port->lines = (port->lines & ~mask) | (lines[value & 3] & mask);
}

/* Of two rates that a request may mean, the one that is nearer to a usual rate. */
static uint32_t likelier_rate(double one, double other)
{
    double miss = ABS(oled_nearest_rate(one) / one - 1);
    return oled_usual_rate(ABS(oled_nearest_rate(other) / other - 1) < miss ? other : one);
}

/* Most PL2303s have 9 bits of divisor and a power of 4. The TA and TB have 11 bits and a power of
 * 2. The request does not say which, but only the second kind uses all its bits. */
static uint32_t pl2303_rate(const uint8_t *data)
{
    unsigned short_divisor = (data[1] & 1) << 8 | data[0];
    unsigned long_divisor = (data[1] & 7) << 8 | data[0];
    unsigned power = (data[1] >> 4 & 0xE) | (data[2] & 1);
    double first = PL_CLOCK / MAX(short_divisor, 1) / (1 << 2 * (data[1] >> 1 & 7));
    double second = PL_CLOCK / MAX(long_divisor, 1) / (1 << power);
    if (!long_divisor && !(data[1] & 8))
        return 0;
    if (power)
        return oled_usual_rate(second);
    /* Both drivers make the divisor as large as they can. */
    bool fits_first = data[1] < 2 || short_divisor >= 128;
    return data[1] & 8 || !fits_first ? oled_usual_rate(fits_first ? first : second)
                                      : likelier_rate(first, second);
}

static bool follow_cdc(UsbPortSettings *port, const UsbRequest *request, bool *breaks)
{
    if (request->request == CDC_LINE_CODING && request->len == 7) {
        port->line.baud = request->data[3] == PL_DIVISOR
                              ? pl2303_rate(request->data)
                              : oled_real_rate(little_endian(request->data));
        set_format(&port->line, request->data[6], request->data[5], request->data[4]);
    } else if (request->request == CDC_LINE_STATE && request->len == 0) {
        set_lines(port, request->value | 0x300);
    } else if (request->request == CDC_BREAK && request->len == 0) {
        *breaks = request->value != 0;
    } else {
        return false;
    }
    return true;
}

static bool follow_cp210x(UsbPortSettings *port, const UsbRequest *request, bool *breaks)
{
    unsigned value = request->value;
    if (request->request == CP_RATE && request->len == 4)
        port->line.baud = oled_usual_rate(little_endian(request->data));
    else if (request->request == CP_DIVISOR && value)
        port->line.baud = oled_usual_rate(CP_CLOCK / value);
    else if (request->request == CP_FORMAT)
        set_format(&port->line, value >> 8, value >> 4 & 0xF, value & 0xF);
    else if (request->request == CP_LINES)
        set_lines(port, value);
    else if (request->request == CP_BREAK)
        *breaks = value != 0;
    else
        return false;
    return true;
}

static void set_ch340_rate(OledLine *line, unsigned value)
{
    unsigned prescaler = 1U << (12 - 3 * (value & 3) - (value >> 2 & 1));
    line->baud = oled_usual_rate(CH_CLOCK / prescaler / (0x100 - (value >> 8)));
}

static void set_ch340_format(OledLine *line, unsigned control)
{
    set_format(line, 5 + (control & 3), control & 8 ? 1 + (control >> 4 & 3) : 0, control & 4);
}

static bool follow_ch340(UsbPortSettings *port, const UsbRequest *request)
{
    bool initial =
        request->request == CH_INIT && (request->value & 0xC000) == 0xC000 && request->index;
    if (initial || (request->request == CH_WRITE && request->value == CH_DIVISOR))
        set_ch340_rate(&port->line, request->index);
    if (initial || (request->request == CH_WRITE && request->value == CH_FORMAT))
        set_ch340_format(&port->line, initial ? request->value >> 8 : request->index);
    if (request->request == CH_LINES)
        set_lines(port, (~request->value >> 5 & 3) | 0x300);
    return request->request == CH_WRITE || request->request == CH_INIT ||
           request->request == CH_LINES;
}

/* The divisor has 14 bits and three for its eighths. The last of those, and the choice of the
 * faster clock, stand in the index: above the port's number, on chips that have one. */
static double ftdi_rate(unsigned value, unsigned high)
{
    static const uint8_t eighths[] = {0, 4, 2, 1, 3, 5, 6, 7};
    unsigned code = value >> 14 | (high & 1) << 2;
    double divisor = (value & 0x3FFF) + eighths[code] / 8.0;
    if (code == 0 && value <= 1)
        divisor = value ? 1.5 : 1;
    return (high & 2 ? 12e6 : 3e6) / divisor;
}

/* An index of 1 is a port's number on some chips, and the divisor's top bit on the others. */
static uint32_t follow_ftdi_rate(UsbSettings *settings, const UsbRequest *request)
{
    unsigned product = request->id >> 16 == 0x0403 ? request->id & 0xFFFF : 0;
    double numbered = ftdi_rate(request->value, request->index >> 8);
    double plain = ftdi_rate(request->value, request->index);
    if (settings->ftdi_ports || product == 0x6010 || product == 0x6011 || product == 0x6014)
        return oled_usual_rate(numbered);
    return product == 0x6001 ? oled_usual_rate(plain) : likelier_rate(plain, numbered);
}

static const UsbPortSettings *follow_ftdi(UsbSettings *settings, const UsbRequest *request,
                                          bool *breaks)
{
    unsigned number = request->index & 0xFF;
    unsigned value = request->value;
    if (request->request > FTDI_FORMAT || request->len)
        return NULL;
    settings->ftdi_ports |= request->request == FTDI_RATE ? request->index > 1 : number > 1;
    UsbPortSettings *port =
        &settings->ftdi[settings->ftdi_ports && number ? (number - 1) % USB_MAX_PORTS : 0];
    if (request->request == FTDI_RATE)
        port->line.baud = follow_ftdi_rate(settings, request);
    if (request->request == FTDI_LINES)
        set_lines(port, value);
    if (request->request == FTDI_FORMAT) {
        set_format(&port->line, value & 0xFF, value >> 8 & 7, value >> 11 & 3);
        *breaks = value & FTDI_BREAK;
    }
    return port;
}

const UsbPortSettings *usb_follow_request(UsbSettings *settings, const UsbRequest *request,
                                          bool *breaks)
{
    UsbPortSettings *port =
        &settings->interfaces[request->type == TO_VENDOR ? 0 : request->index % USB_MAX_PORTS];
    *breaks = false;
    if ((request->type == TO_CLASS && follow_cdc(port, request, breaks)) ||
        (request->type == TO_VENDOR_INTERFACE && follow_cp210x(port, request, breaks)) ||
        (request->type == TO_VENDOR && follow_ch340(port, request))) {
        settings->adapter |= port->line.baud && port->line.data_bits;
        return port;
    }
    return request->type == TO_VENDOR ? follow_ftdi(settings, request, breaks) : NULL;
}
