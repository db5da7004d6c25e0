/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets the other programs read whatever oledimport reads without options. */
#pragma once

#include "common/reader.h"
#include "oledimport/import.h"

/* Dies if only some of the files are captures. */
bool import_are_captures(char **paths, const int *fds, const ImportOptions *given);
void import_say_notices(const Import *import);
/* Opens the files of the command line. With `buses_only`, the logs of a serial line are not
 * converted. */
OledReader *import_open_reader(const OledArguments *arguments, char **decode_as, bool buses_only,
                               GError **error);
