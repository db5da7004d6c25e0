/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Carries what was read to the thread that writes it, so that a slow disk never holds up the line.
 * It is bounded, and what does not fit is counted and reported in its place. */
#pragma once

#include "core/record.h"

typedef struct Queue Queue;

typedef struct {
    int64_t time;
    uint32_t len;
    uint32_t wire_len; /* of a network packet */
    OledLine line;
    uint8_t dir, event, detail;
} QueueItem;

typedef void (*QueueVisitor)(const QueueItem *item, const uint8_t *data, void *user);

/* With `gathers`, flowing bytes are taken some milliseconds' worth at a time. */
Queue *queue_new(size_t size, bool gathers);
void queue_free(Queue *queue);

/* With `patient`, waits a moment for room; a listener can afford that, and a relay cannot. */
void queue_push(Queue *queue, const QueueItem *item, const uint8_t *data, bool patient);
/* What is pushed after this is ignored. */
void queue_close(Queue *queue);

/* Waits for items until a time of oled_now(), and visits them. False once closed and empty. */
bool queue_take(Queue *queue, int64_t deadline, QueueVisitor visit, void *user);
