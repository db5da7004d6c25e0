/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an application that we run asks of its port. The preloaded library shares this, and has no
 * GLib. */
#pragma once

/* All but the first are answered only after the bytes written before them were passed on. */
typedef enum {
    OLED_ASK_STATE,   /* the answer also carries the real port's descriptor, if there is one */
    OLED_ASK_SYNC,    /* nothing more than that */
    OLED_ASK_DRAIN,   /* and they have left the chip */
    OLED_ASK_OPEN,    /* the port was opened */
    OLED_ASK_FORMAT,  /* `value` is the c_cflag that was set */
    OLED_ASK_DIVISOR, /* `value` is the custom divisor, or 0 */
    OLED_ASK_LINES,   /* `value` has TIOCM_ bits, of which those in `mask` are to be set */
    OLED_ASK_BREAK,   /* `value` is on or off */
    OLED_ASK_COUNT,
} OledAsk;
