/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The thread that empties the queue into the file, the printout and the status line. */
#pragma once

#include "oledcap/config.h"
#include "oledcap/queue.h"

typedef struct Recorder Recorder;

/* Opens the output. */
Recorder *recorder_new(const Config *config, int linktype, GError **error);
void recorder_start(Recorder *recorder);
Queue *recorder_queue(const Recorder *recorder);

/* The reading side polls these along with its ports, and ends when any of them is ready: a signal,
 * the recorder having finished or failed, the output's reader having gone. */
#define RECORDER_POLLFDS 3
void recorder_pollfds(const Recorder *recorder, int signals, OledWait *fds);
/* Whether the run is over, after a poll that lasted until recorder_deadline() at most. */
bool recorder_should_stop(const Recorder *recorder, const OledWait *fds);
int64_t recorder_deadline(const Recorder *recorder);

/* Writes what is left, and prints a summary. */
bool recorder_finish(Recorder *recorder, int signals, GError **error);
