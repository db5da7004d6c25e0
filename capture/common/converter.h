/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Converts the packets of a foreign capture one by one, through a tshark that keeps running. */
#pragma once

#include "core/record.h"

#include <pcap/pcap.h>

typedef struct OledConverter OledConverter;

/* Called on a thread of the converter's for each record, and with NULL once tshark has ended. */
typedef void (*OledConverted)(const OledRecord *record, void *user);

/* The packets will be of `source`'s link type. */
OledConverter *oled_converter_new(pcap_t *source, const char *path, char **decode_as,
                                  OledConverted take, void *user);
/* False if tshark has ended. */
bool oled_converter_put(OledConverter *converter, const struct pcap_pkthdr *header,
                        const uint8_t *data);
/* Waits for the last records, and frees it. */
bool oled_converter_finish(OledConverter *converter, GError **error);
