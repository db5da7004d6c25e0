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

#define LISTENER_READ_SIZE 16384
#define LISTENER_POLLFDS 3

/* Told of bytes before they are recorded, so that a relay is not held up. */
typedef void (*ListenerRelay)(const uint8_t *data, size_t len, void *user);

typedef struct {
    const Config *config;
    Queue *queue;
    Autobaud *autobaud; /* stands before the queue, if it is not NULL */
    ListenerRelay relay;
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
} Listener;

bool listener_open(Listener *listener, const Config *config, const char *path, OledDir dir,
                   GError **error);
/* Begins to record into the queue. `relay` may be NULL. */
void listener_start(Listener *listener, Queue *queue, ListenerRelay relay, void *user);
void listener_close(Listener *listener);

void listener_pollfds(const Listener *listener, short events, OledWait *fds);
/* When listener_service() wants to run even if nothing is ready. */
int64_t listener_deadline(const Listener *listener);
/* Handles what poll() found. Returns whether bytes were read. */
bool listener_service(Listener *listener, const OledWait *fds);

/* Returns how many bytes were taken: all, while the port is lost. */
size_t listener_write(Listener *listener, const uint8_t *data, size_t len);

/* False if the port cannot run at that rate. */
bool listener_try_rate(Listener *listener, uint32_t baud);

/* What an application does to the port. It is recorded as the host's doing, and all but the break
 * lasts through a replugging. */
void listener_set_line(Listener *listener, OledLine line);
void listener_set_flow_control(Listener *listener, bool on);
void listener_switch_lines(Listener *listener, uint8_t raise, uint8_t lower);
void listener_set_break(Listener *listener, bool on);
