/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads any capture that the plugin reads, as native records. */
#pragma once

#include "common/cli.h"

typedef struct OledReader OledReader;

/* Reads the files of the command line as one capture, with its frames numbered on. Takes over their
 * `fds`, which must be seekable. `decode_as` holds rules for tshark's -d, and may be NULL. */
OledReader *oled_reader_new(const int *fds, const OledArguments *arguments, char **decode_as,
                            GError **error);
/* Of one native file that stands for all those of the command line. */
OledReader *oled_reader_of_native(int fd, const OledArguments *arguments, GError **error);
void oled_reader_free(OledReader *reader);

/* The record's bytes last until the next call. Its frame is Wireshark's number for it. */
bool oled_reader_next(OledReader *reader, OledRecord *record);
void oled_reader_rewind(OledReader *reader);

const char *oled_reader_path(const OledReader *reader);
uint64_t oled_reader_count(const OledReader *reader);
/* Whether the records came through tshark. */
bool oled_reader_converted(const OledReader *reader);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledReader, oled_reader_free)
