/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns what an importer found into records. */
#pragma once

#include "common/cutter.h"
#include "oledimport/import.h"

/* Detects the protocol, if none was named. */
void import_detect(Import *import);
/* Bytes without a time are given one as if sent back to back. `flags` are OLED_RECORD_ ones. */
void import_emit(const Import *import, uint8_t flags, OledRecordSink sink, void *user);
