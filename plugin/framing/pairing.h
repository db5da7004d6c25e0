/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which request each reply answers, for a protocol whose replies do not say; and what the decoder
 * may expect next. */
#pragma once

#include "framing/exchange.h"

/* Pairs a message and holds it to the rules. */
void oled_pairing_hear(OledExchange *exchange, OledMessage *message, OledArrival arrival);
/* Lets the protocol's rules see a run of skipped bytes. */
void oled_pairing_hear_junk(OledExchange *exchange, OledMessage *run);
/* For a message whose first byte came at that time. */
OledSituation oled_pairing_situation(const OledExchange *exchange, OledDir wire, int64_t time);
/* Whether some request may yet be answered in time. */
bool oled_pairing_expects(const OledExchange *exchange, int64_t time);
/* Whether some request still explains a reply. */
bool oled_pairing_is_open(const OledExchange *exchange);
/* Whether the host has been seen to wait for its replies. */
bool oled_pairing_host_waits(const OledExchange *exchange);

/* A junk byte; `thick` if it is one of many. */
void oled_pairing_damage(OledExchange *exchange, OledDir wire, int64_t time, bool thick);
/* The message that began at that time will never be whole. */
void oled_pairing_cut(OledExchange *exchange, OledDir wire, int64_t time);
/* Bytes are known to be missing. */
void oled_pairing_gap(OledExchange *exchange);
