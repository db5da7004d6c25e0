/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which source is the host's wire, and which the display's. */
#pragma once

#include "oledimport/import.h"

/* Gives each piece its source's direction: by the user's word, else by the source's name, else by
 * what the bytes fit. Drops the pieces of other sources, and forgets the sources. */
bool import_name_wires(Import *import, GError **error);
/* Whether the bytes plainly fit a display's protocol with host and display exchanged, and not as
 * they are. */
bool import_seems_swapped(const Import *import);
