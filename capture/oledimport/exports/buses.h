/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The decoded I2C and SPI that Saleae's Logic, PulseView, sigrok-cli and DSView export. */
#pragma once

#include "oledimport/text/text.h"

typedef enum { TOKEN_ADDRESS, TOKEN_DATA, TOKEN_NACK, TOKEN_END, TOKEN_MOSI, TOKEN_MISO } TokenKind;

/* One thing that an export says. */
typedef struct {
    int64_t time;
    TokenKind kind;
    unsigned value;
    bool read;
    unsigned line;
} BusToken;

/* Makes transactions of an array of those. */
bool bus_tokens_import(Import *import, const GArray *tokens, GError **error);

/* saleae-buses.c. The heading is on line `first`. */
bool saleae_read_bus(Import *import, const ImportText *text, unsigned first, GError **error);

/* sigrok-buses.c */
bool sigrok_is_bus_line(const char *line);
bool sigrok_read_bus(Import *import, const ImportText *text, GError **error);
