/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One file that libpcap can read. */
#pragma once

#include "core/record.h"

#include <pcap/pcap.h>

#define OLED_READ_SIZE 65536

/* What one look through a file found. */
typedef struct {
    bool native;
    uint64_t records;
    uint64_t bytes;
    uint64_t gaps;
    int64_t start, end;
    char *damage;     /* why it cannot be read to its end */
    char *unreadable; /* why a record of ours cannot be read */
} OledContents;

/* A packet of a native capture. */
typedef struct {
    OledRecord record; /* with no time, and with the frame of tag 30 or else 0 */
    bool is_foreign;   /* it is another program's exported PDU */
    uint32_t missing;  /* bytes from the wire that the snapshot length cut off */
    uint8_t count[8];
} OledPacket;

/* Returns NULL, or what is wrong. `len` is the length before any cut. */
const char *oled_packet_parse(OledPacket *packet, const uint8_t *data, size_t captured, size_t len);
/* Turns the record of a cut packet into the event that must follow it. False if none must. */
bool oled_packet_take_loss(OledPacket *packet);

/* Reads from the start, or a pipe from where it is. NULL if it is no such file. */
pcap_t *oled_pcap_start(int fd, char buffer[OLED_READ_SIZE]);
/* For writing what is read from `source`. */
pcap_t *oled_pcap_like(pcap_t *source);
int64_t oled_pcap_time(const struct pcap_pkthdr *header);
OledContents oled_pcap_survey(int fd);
void oled_contents_clear(OledContents *contents);
/* Returns a temporary file with the packets of all, or -1. They must be of one link type. */
int oled_pcap_join(char **paths, const int *fds, GError **error);
