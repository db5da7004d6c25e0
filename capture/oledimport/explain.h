/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --explain: each line of an input, beside what was made of it. */
#pragma once

#include "oledimport/text/text.h"

/* Prints to standard output. Unless the text was read `whole`, it stops at the refused line. */
void import_explain(const Import *import, const ImportText *text, bool whole);
