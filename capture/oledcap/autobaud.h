/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the rate of a line by listening. It tries one rate after another, and keeps what it hears
 * until it knows whether that rate is right. */
#pragma once

#include "oledcap/config.h"
#include "oledcap/queue.h"

typedef struct Autobaud Autobaud;

Autobaud *autobaud_new(const Config *config, Queue *queue);
/* What is still kept goes to the queue. */
void autobaud_free(Autobaud *autobaud);

/* Takes the place of queue_push(). */
void autobaud_hear(Autobaud *autobaud, const QueueItem *item, const uint8_t *data);
/* The rate that the ports should have now. */
uint32_t autobaud_rate(const Autobaud *autobaud);
/* A port cannot run at that rate. */
void autobaud_skip(Autobaud *autobaud);
