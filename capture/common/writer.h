/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes a pcap file in whole records, so that it stays readable whatever stops the program. */
#pragma once

#include "core/record.h"

#define OLED_LINKTYPE_RTAC 250
#define OLED_LINKTYPE_NATIVE 252

typedef struct OledWriter OledWriter;

/* The file's header is written at once. */
OledWriter *oled_writer_open(const char *path, bool force, int linktype, GError **error);
/* The same on a descriptor, which it takes over. `path` is for errors. */
OledWriter *oled_writer_new(int fd, const char *path, int linktype, GError **error);
/* A failure shows at the next flush. A long record is split. */
void oled_writer_record(OledWriter *writer, const OledRecord *record, bool original_frame);
void oled_writer_packet(OledWriter *writer, int64_t time, const uint8_t *data, size_t len,
                        size_t wire_len);
/* After a failure the file is cut back to its last whole record. */
bool oled_writer_flush(OledWriter *writer, GError **error);
bool oled_writer_close(OledWriter *writer, GError **error);

uint64_t oled_writer_size(const OledWriter *writer);
int oled_writer_fd(const OledWriter *writer);
/* Whether the reader of a pipe has gone. That is no error, but nothing more is written. */
bool oled_writer_abandoned(const OledWriter *writer);
