/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serial port being recorded: its bytes, its errors, its modem lines, and its being unplugged
 * and plugged in again. */
#pragma once

#include "common/echo.h"
#include "oledcap/config.h"
#include "oledcap/marks.h"
#include "oledcap/modem.h"
#include "oledcap/queue.h"

#include <poll.h>

#define WIRE_READ_SIZE 16384
#define WIRE_POLLFDS 2

typedef struct {
    const Config *config;
    Queue *queue; /* set before wire_start() */
    char *path;   /* the name that lasts */
    OledDir dir;
    OledPortSettings settings;
    int fd; /* -1 while it is lost */
    int64_t retry_at, retry_delay;
    char *complaint; /* the last reason given for not reopening it */

    bool marked; /* whether the input has marks */
    MarkState marks;
    OledEcho echo;
    bool counts_errors;
    OledPortErrors errors; /* as far as they have been recorded */
    unsigned recent_bytes, recent_errors;
    bool blamed_rate;
    ModemWatch *modem;
    int lines; /* -1 before the first look */
} Wire;

bool wire_open(Wire *wire, const Config *config, const char *path, OledDir dir, GError **error);
/* Begins to record into the queue. */
void wire_start(Wire *wire, Queue *queue);
void wire_close(Wire *wire);

void wire_pollfds(const Wire *wire, short events, struct pollfd *fds);
/* When wire_service() wants to run even if nothing is ready. */
int64_t wire_deadline(const Wire *wire);

/* Told of bytes before they are recorded, so that a relay is not held up. */
typedef void (*WireRelay)(const uint8_t *data, size_t len, void *user);
/* Handles what poll() found. Returns whether bytes were read. */
bool wire_service(Wire *wire, const struct pollfd *fds, WireRelay relay, void *user);

/* Returns how many bytes were taken: all, while the port is lost. */
size_t wire_write(Wire *wire, const uint8_t *data, size_t len);
void wire_set_line(Wire *wire, OledLine line);
