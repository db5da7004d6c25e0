/* SPDX-License-Identifier: GPL-2.0-or-later */
/* When to send. Each time is reckoned from the start, never from the send before, so that lateness
 * does not add up. */
#pragma once

#include "oledreplay/device.h"

typedef struct {
    const Config *config;
    Device *device;
    bool started;
    int64_t origin;   /* of oled_now() */
    int64_t recorded; /* the capture's time of the last piece */
    double elapsed;   /* from the origin to that piece, as it is played */
    bool stepping;
} Pacer;

/* Waits until a piece with this recorded time is due. Within a message it does not stop for
 * Ctrl-C, but hurries. */
bool pacer_await(Pacer *pacer, int64_t recorded, bool within_message, GError **error);
/* Waits while the device is not ready. */
bool pacer_hold(Pacer *pacer, GError **error);
/* For --step: shows a line about a frame, and waits for the user. *quit says that they have had
 * enough. */
bool pacer_ask(Pacer *pacer, uint32_t frame, const char *line, bool *quit, GError **error);
