/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serial port being recorded: its bytes, its errors, its modem lines, and its being unplugged
 * and plugged in again. */
#pragma once

#include "common/echo.h"
#include "oledcap/autobaud.h"
#include "oledcap/finder.h"
#include "oledcap/input.h"
#include "oledcap/queue.h"
#include "platform/platform.h"

#define WIRE_READ_SIZE 16384
#define WIRE_POLLFDS 3

/* Told of bytes before they are recorded, so that a relay is not held up. */
typedef void (*WireRelay)(const uint8_t *data, size_t len, void *user);

typedef struct {
    const Config *config;
    Queue *queue;
    Autobaud *autobaud; /* stands before the queue, if it is not NULL */
    WireRelay relay;
    void *user;
    OledDir dir;
    OledPortSettings settings;

    OledPort *port; /* NULL while it is lost */
    int opens;      /* tells of other programs that open it */
    Finder *finder;
    int64_t retry_at, retry_delay;
    char *complaint; /* the last reason given for not reopening it */

    Input input;
    int64_t read_at;
    OledEcho echo;
    unsigned recent_bytes, recent_errors;
    bool blamed_rate;
    OledModemWatch *modem;
    int64_t look_at; /* at the modem lines, unasked */
    bool flow_control;
} Wire;

bool wire_open(Wire *wire, const Config *config, const char *path, OledDir dir, GError **error);
/* Begins to record into the queue. `relay` may be NULL. */
void wire_start(Wire *wire, Queue *queue, WireRelay relay, void *user);
void wire_close(Wire *wire);

void wire_pollfds(const Wire *wire, short events, OledWait *fds);
/* When wire_service() wants to run even if nothing is ready. */
int64_t wire_deadline(const Wire *wire);
/* Handles what poll() found. Returns whether bytes were read. */
bool wire_service(Wire *wire, const OledWait *fds);

/* Returns how many bytes were taken: all, while the port is lost. */
size_t wire_write(Wire *wire, const uint8_t *data, size_t len);

/* False if the port cannot run at that rate. */
bool wire_try_rate(Wire *wire, uint32_t baud);

/* What an application does to the port. It is recorded as the host's doing, and all but the break
 * lasts through a replugging. */
void wire_set_line(Wire *wire, OledLine line);
void wire_set_flow_control(Wire *wire, bool on);
void wire_switch_lines(Wire *wire, uint8_t raise, uint8_t lower);
void wire_set_break(Wire *wire, bool on);
