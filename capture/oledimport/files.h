/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the files of one command, other than captures, as one input. */
#pragma once

#include "oledimport/import.h"

/* `fds` are the files of `paths`, opened. `format` may be NULL, to detect each one's. Files that
 * hold a wire each are merged by time; others follow each other. */
bool import_files(Import *import, char **paths, const int *fds, const char *format, GError **error);
