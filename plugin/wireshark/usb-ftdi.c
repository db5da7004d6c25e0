/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "usb-ftdi.h"

#define STATUS 2
/* In the first status byte. */
enum { FULL_SPEED = 0x01, HIGH_SPEED = 0x02, CTS = 0x10, DSR = 0x20, RI = 0x40, DCD = 0x80 };
/* In the second. */
enum { OVERRUN = 0x02, PARITY = 0x04, FRAMING = 0x08, BREAK = 0x10, IDLE = 0x60 };

static unsigned packet_size(tvbuff_t *tvb)
{
    return tvb_captured_length(tvb) && (tvb_get_uint8(tvb, 0) & HIGH_SPEED) ? 512 : 64;
}

bool ftdi_has_status(tvbuff_t *tvb)
{
    unsigned len = tvb_captured_length(tvb);
    for (unsigned at = 0; at < len; at += packet_size(tvb)) {
        unsigned speed = tvb_get_uint8(tvb, (int)at) & 0x0F;
        if (len - at < STATUS || (speed != FULL_SPEED && speed != HIGH_SPEED))
            return false;
        uint8_t status = tvb_get_uint8(tvb, (int)at + 1);
        bool alone = len == STATUS && !(status & 1);
        if (status & ~IDLE && (status & IDLE) != IDLE && !alone)
            return false;
    }
    return len > 0;
}

static void read_lines(FtdiState *state, uint8_t modem, uint8_t hosts_lines, OledSteps *steps)
{
    uint8_t lines = (modem & CTS ? OLED_CTS : 0) | (modem & DSR ? OLED_DSR : 0) |
                    (modem & RI ? OLED_RI : 0) | (modem & DCD ? OLED_DCD : 0);
    if (lines != state->lines)
        oled_steps_event(steps, OLED_EVENT_MODEM, lines | hosts_lines);
    state->lines = lines;
}

/* An error is of the packet's last byte, and a break's is a zero that was never sent. Packets
 * without bytes repeat the status. */
static void read_packet(FtdiState *state, int at, unsigned len, OledSteps *steps)
{
    uint8_t status = tvb_get_uint8(steps->tvb, at - 1);
    uint8_t news = len ? status : status & ~state->status;
    uint8_t errors =
        (news & PARITY ? OLED_ERROR_PARITY : 0) | (news & FRAMING ? OLED_ERROR_FRAMING : 0);
    int last = at + (int)len - 1;
    bool zero = (status & BREAK) && len && tvb_get_uint8(steps->tvb, last) == 0;
    bool breaks = zero || (status & ~state->status & BREAK);
    state->status = status;
    if (news & OVERRUN)
        oled_steps_lost(steps, OLED_LOST_IN_PORT, 0);
    oled_steps_bytes(steps, at, len - (zero || (errors && len && !breaks)));
    if (breaks)
        oled_steps_event(steps, OLED_EVENT_BREAK, 0);
    else if (errors && len)
        oled_steps_damaged_byte(steps, last, errors);
    else if (errors)
        oled_steps_event(steps, OLED_EVENT_LINE_ERROR, errors);
}

static unsigned without_status(unsigned len, unsigned packet)
{
    return len / packet * (packet - STATUS) + MAX(len % packet, STATUS) - STATUS;
}

void ftdi_read(FtdiState *state, uint8_t hosts_lines, unsigned whole, OledSteps *steps)
{
    unsigned len = tvb_captured_length(steps->tvb);
    unsigned packet = packet_size(steps->tvb);
    for (unsigned at = 0; at + STATUS <= len; at += packet) {
        read_lines(state, tvb_get_uint8(steps->tvb, (int)at), hosts_lines, steps);
        read_packet(state, (int)at + STATUS, MIN(packet, len - at) - STATUS, steps);
    }
    unsigned lost = without_status(whole, packet) - without_status(len, packet);
    if (lost)
        oled_steps_lost(steps, OLED_LOST_IN_CAPTURE, lost);
}
