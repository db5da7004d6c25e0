/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decodes I2C or SPI from changes of level. */
#pragma once

#include "oledimport/buses/builder.h"
#include "oledimport/signals/levels.h"

#define NO_PIN (-1)
#define CLOCKED_KEPT 256

/* Which channel is what, and how to read them. */
typedef struct {
    ImportBus bus;
    int pins[PIN_COUNT];
    int64_t glitch; /* a pulse that lasts no longer is ignored */
    int64_t period;
    /* SPI */
    unsigned word; /* 8 bits, or 9 with D/C first */
    unsigned skip; /* bits of a word that began before the capture */
    bool falling;  /* the edge at which the data is valid */
} Wiring;

/* How well the signals have fitted the wiring. */
typedef struct {
    uint64_t clocks, words, glitches;
    uint64_t good, bad; /* transactions that end with a byte, and inside one */
    uint64_t unused;    /* I2C: clock pulses outside any transaction */
    uint64_t unstarted; /* and those of them that follow a stop, so that a start was missed */
    bool addressed[OLED_I2C_ADDRESSES];

    uint64_t inner;          /* SPI: changes of the data within a word */
    uint64_t aligned, moved; /* changes of D/C between words, and within one */
    uint64_t turns;          /* from commands to data, or back */
    uint64_t tiled;          /* runs of data that are a multiple of 8 bytes long, as most are */
    uint64_t surplus;        /* commands in a row, beyond the most that an init has */
    bool kinds[2];           /* there were commands; there was data */
    int first_boundary;      /* the bits before D/C or CS first changed; -1 if they have not */
    uint8_t commands[CLOCKED_KEPT]; /* the first; on I2C, the first bytes after any address */
    unsigned command_count;
} Fit;

typedef struct {
    Wiring wiring;
    BusBuilder *builder; /* NULL to measure only the fit */
    Fit fit;

    /* Bits by ImportPin. */
    unsigned raw, stable;
    int64_t since[PIN_COUNT];
    uint64_t mask, levels; /* of the channels */

    bool open, stopped;
    unsigned bits, shift, bytes, strays;
    uint64_t run; /* words of one kind in a row */
    bool nonzero, last_kind, last_dc, last_bit, dc_moved;
    int64_t last_clock;
    int64_t settles_at; /* until then, a rise of SCL is the end of a glitch */
} Clocked;

void clocked_start(Clocked *clocked, const Wiring *wiring, BusBuilder *builder, uint64_t levels);
void clocked_feed(Clocked *clocked, Change change);
void clocked_finish(Clocked *clocked);
