/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sigrok-cli, which reads sigrok's sessions and decodes a UART. */
#pragma once

#include "oledimport/signals/signal.h"

/* The session in `fd`, as a value change dump. NULL on an error. */
GMappedFile *sigrok_dump(const Import *import, int fd, GError **error);
/* Adds the characters of a signal as pieces like `piece`. */
bool sigrok_decode(Import *import, const Signal *signal, double bit, bool inverted,
                   ImportPiece piece, GError **error);
