/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The output: one file, or a ring of them named and limited as dumpcap's are. */
#pragma once

#include "common/writer.h"
#include "oledcap/config.h"

typedef struct Ring Ring;

Ring *ring_open(const Config *config, int linktype, GError **error);
/* The file for the next record. NULL once a stop condition is met or on failure, which sets
 * *error. A full file is replaced only then, so an idle line makes no empty files. */
OledWriter *ring_next(Ring *ring, GError **error);
/* Whether a stop condition is met, or the reader has gone. */
bool ring_finished(const Ring *ring);
bool ring_flush(Ring *ring, GError **error);
bool ring_close(Ring *ring, GError **error);
/* The descriptor, if the output is a pipe or socket whose closing should end the run; else -1. */
int ring_pipe(const Ring *ring);
