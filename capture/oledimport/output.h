/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The three formats that oledimport writes. */
#pragma once

#include "common/cli.h"

typedef enum { OUTPUT_NATIVE, OUTPUT_TRANSCRIPT, OUTPUT_RTAC } OutputFormat;

typedef struct Output Output;

/* A transcript has a line for each message if `protocol` is set, else for each record. */
Output *output_open(const char *path, bool force, OutputFormat format, const OledProtocol *protocol,
                    const OledContext *settings, GError **error);
void output_record(Output *output, const OledRecord *record, bool original_frame);
bool output_close(Output *output, GError **error);
