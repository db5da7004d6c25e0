/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows one display's messages, and notes what is wrong with them. */
#pragma once

#include "protocols/ssd1306/inference.h"
#include "protocols/ssd1306/panel.h"

typedef struct {
    uint32_t bytes, longest; /* in all, and of one write */
    bool from_corner;
    uint32_t size;
} Ssd1306Refresh;

typedef struct {
    Ssd1306Chip chip;
    Ssd1306Inference inference;
    Ssd1306Named named;
    bool foreign;
    bool introduced; /* a message has carried `named` */
    bool commanded;  /* it has had a command */
    unsigned last_row;

    /* Since the pointer was last set. */
    uint32_t run;
    int run_start;
    unsigned pointless; /* commands that no host would mean */

    Ssd1306Refresh refresh; /* since the window was last set */
    uint32_t short_by;      /* what the last refresh lacked */
    bool filled;            /* some refresh was whole */
    unsigned cut_pages;     /* in a row */
    uint32_t sent;          /* pixel bytes, before any refresh fell short */
    uint8_t opening[32];    /* pixel bytes from before the first command */
    uint32_t opening_len;
    bool said_panel, said_overrun;
} Ssd1306Rules;

/* `controller` is 0 to infer it. */
void ssd1306_rules_start(Ssd1306Rules *rules, Ssd1306Type controller, Ssd1306Named named);
/* As ssd1306_infer_command(). */
unsigned ssd1306_rules_frame(Ssd1306Rules *rules, const uint8_t *bytes, uint32_t len);
/* Sets the message's device type, and adds its notes. */
void ssd1306_rules_observe(Ssd1306Rules *rules, OledMessage *message);
