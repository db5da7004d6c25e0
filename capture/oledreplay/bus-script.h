/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The writes of an I2C or SPI capture that may be sent. A bus is shared with memories, regulators
 * and sensors, so these are only the writes that a display has accepted. No option widens that. */
#pragma once

#include "common/channels.h"
#include "oledreplay/config.h"

typedef struct {
    OledTransaction write;
    uint8_t target; /* the address to send it to */
    uint32_t frame;
    int64_t time;
    const char *lines; /* its messages, with --step and --dry-run */
} BusStep;

typedef struct BusScript BusScript;

/* Reads the whole capture, and says what will be left out. Dies if that is everything, or if a
 * --map is unusable. */
BusScript *bus_script_new(const Config *config, OledReader *reader, const OledChannelInfo *channel);
void bus_script_free(BusScript *script);
void bus_script_rewind(BusScript *script);
/* NULL at the end. The step lasts until the next call. */
const BusStep *bus_script_next(BusScript *script);
uint64_t bus_script_length(const BusScript *script);
bool bus_script_has_target(const BusScript *script, uint8_t address);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(BusScript, bus_script_free)
