/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --print: the decoded messages, with no Wireshark. */
#pragma once

#include "oledcap/config.h"

typedef struct Printer Printer;

Printer *printer_new(const Config *config);
/* Prints what is unfinished, too. */
void printer_free(Printer *printer);

/* Records of one channel number are one stream. */
void printer_record(Printer *printer, const OledRecord *record);
/* The channel has ended. */
void printer_forget(Printer *printer, uint32_t channel);
/* False if nobody reads it any more. */
bool printer_flush(Printer *printer);
