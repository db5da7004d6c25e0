/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns what a port's driver hands over into bytes and events.
 *
 * Drivers differ: 8250 marks the damaged byte and counts it, ftdi_sio marks a whole USB packet and
 * counts one, cdc-acm counts and marks nothing, and pl2303 marks a packet and counts nothing. So
 * the counts say how many errors there were, if the driver keeps any, and the marks say where. */
#pragma once

#include "oledcap/marks.h"
#include "platform/platform.h"

/* `data` is the bytes; for a line error, the damaged one if it is known. */
typedef void (*InputSink)(OledEvent event, uint8_t detail, const uint8_t *data, size_t len,
                          void *user);

typedef struct {
    const OledPort *port;
    InputSink sink;
    void *user;
    MarkState marks;
    bool counts_errors;  /* the driver has been seen to */
    OledPortCounts told; /* as far as they have been given out */
    OledPortCounts counted;
    bool after_break;
    int lines;         /* -1 if the port has none */
    uint8_t uncounted; /* the lines whose last change the counts had not caught up with */
} Input;

/* Gives out the modem lines' state, if there are any. */
void input_start(Input *input, const OledPort *port, InputSink sink, void *user);
/* Takes the bytes of one read, which it may overwrite. */
void input_take(Input *input, uint8_t *data, size_t len);
/* Gives out changes of the modem lines, and errors that no byte has shown. */
void input_look(Input *input);
