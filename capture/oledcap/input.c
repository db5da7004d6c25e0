/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/input.h"

#include "platform/platform.h"

/* Far more errors between two looks than a driver can count; its counts have been reset. */
#define MAX_OWED 65536

static unsigned owed(const Input *input)
{
    const OledPortCounts *told = &input->told;
    const OledPortCounts *now = &input->counted;
    return now->framing - told->framing + now->parity - told->parity + now->breaks - told->breaks;
}

static void read_counts(Input *input)
{
    oled_port_counts(input->port, &input->counted);
    if (owed(input) > MAX_OWED)
        input->told = input->counted;
    input->counts_errors |= owed(input) > 0;
}

static bool take_one(unsigned *told, unsigned counted)
{
    bool one = *told != counted;
    *told += one;
    return one;
}

/* A mark does not say which error it was, and a break looks like a damaged zero. */
static void give_error(Input *input, const uint8_t *byte)
{
    OledPortCounts *told = &input->told;
    const OledPortCounts *now = &input->counted;
    bool may_be_break = byte ? *byte == 0 : owed(input) == now->breaks - told->breaks;
    if (may_be_break && (!input->counts_errors || take_one(&told->breaks, now->breaks))) {
        input->after_break = true;
        input->sink(OLED_EVENT_BREAK, 0, NULL, 0, input->user);
        return;
    }
    uint8_t detail = 0;
    if (take_one(&told->framing, now->framing))
        detail = OLED_ERROR_FRAMING;
    else if (take_one(&told->parity, now->parity))
        detail = OLED_ERROR_PARITY;
    input->sink(OLED_EVENT_LINE_ERROR, detail, byte, byte != NULL, input->user);
}

/* Of marked bytes in a row the last are taken for the damaged ones, since an error makes a USB
 * adapter send its packet. */
static void give_marked(Input *input, const uint8_t *data, size_t len)
{
    size_t errors = MIN(len, input->counts_errors ? owed(input) : 1);
    if (len > errors)
        input->sink(OLED_EVENT_DATA, 0, data, len - errors, input->user);
    for (size_t at = len - errors; at < len; at++)
        give_error(input, data + at);
}

static void give_unmarked(Input *input)
{
    /* The counts can be ahead of the bytes, whose marks are then still to come. */
    OledWait port = {oled_port_fd(input->port), OLED_READABLE, 0};
    if (owed(input) && input->marks == MARK_NONE &&
        !(oled_poll_until(&port, 1, 0) && port.revents == OLED_READABLE)) {
        /* A break lacks a stop bit, which ftdi_sio counts as well. */
        if (input->after_break && !take_one(&input->told.framing, input->counted.framing))
            take_one(&input->told.parity, input->counted.parity);
        while (owed(input))
            give_error(input, NULL);
    }
    input->after_break = false;
    /* The count says how often the port overran, not by how many bytes. */
    if (input->told.overruns != input->counted.overruns) {
        input->told.overruns = input->counted.overruns;
        input->sink(OLED_EVENT_OVERRUN, OLED_LOST_IN_PORT, NULL, 0, input->user);
    }
}

static uint8_t moved_lines(const Input *input)
{
    const OledPortCounts *told = &input->told;
    const OledPortCounts *now = &input->counted;
    return (now->cts != told->cts ? OLED_CTS : 0) | (now->dcd != told->dcd ? OLED_DCD : 0) |
           (now->dsr != told->dsr ? OLED_DSR : 0) | (now->ri != told->ri ? OLED_RI : 0);
}

static uint8_t take_changes(Input *input)
{
    uint8_t moved = moved_lines(input);
    input->told.cts = input->counted.cts;
    input->told.dcd = input->counted.dcd;
    input->told.dsr = input->counted.dsr;
    input->told.ri = input->counted.ri;
    return moved;
}

void input_take(Input *input, uint8_t *data, size_t len)
{
    if (!oled_port_marks_errors(input->port)) {
        input->sink(OLED_EVENT_DATA, 0, data, len, input->user);
        return;
    }
    read_counts(input);
    uint8_t *marked = data; /* a row of them, gathered over the marks that they came in */
    size_t count = 0;
    for (size_t at = 0; at < len;) {
        MarkRun run = marks_decode(&input->marks, data + at, len - at);
        if (run.len) {
            give_marked(input, marked, count);
            input->sink(OLED_EVENT_DATA, 0, data + at, run.len, input->user);
            marked = data + at;
            count = 0;
        }
        if (run.damaged >= 0)
            marked[count++] = (uint8_t)run.damaged;
        at += run.used;
    }
    give_marked(input, marked, count);
    if (moved_lines(input))
        input_look(input);
    else
        give_unmarked(input);
}

static void give_lines(Input *input, uint8_t lines)
{
    if (lines != input->lines)
        input->sink(OLED_EVENT_MODEM, lines, NULL, 0, input->user);
    input->lines = lines;
}

/* A pulse is over before we look, and only the counts show it. A change that the levels show
 * before the counts do is not one. */
void input_look(Input *input)
{
    uint8_t lines;
    read_counts(input);
    uint8_t moved = take_changes(input);
    if (oled_port_modem_lines(input->port, &lines)) {
        uint8_t changed = input->lines < 0 ? 0 : lines ^ (uint8_t)input->lines;
        uint8_t pulsed = moved & ~changed & ~input->uncounted;
        if (pulsed)
            give_lines(input, (uint8_t)input->lines ^ pulsed);
        input->uncounted = changed & ~moved;
        give_lines(input, lines);
    }
    give_unmarked(input);
}

void input_start(Input *input, const OledPort *port, InputSink sink, void *user)
{
    *input = (Input){port, sink, user, .lines = -1};
    oled_port_counts(port, &input->counted);
    input->told = input->counted;
    uint8_t lines;
    if (!oled_port_modem_lines(port, &lines))
        return;
    give_lines(input, lines);
    input->uncounted = lines; /* ftdi_sio counts them with the chip's first report */
}
