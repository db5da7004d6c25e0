/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sigrok's sessions: a zip file with the channels' names in "metadata", and the samples in parts.
 */
#pragma once

#include "oledimport/import.h"

bool session_read(Import *import, int fd, GError **error);
