/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds how a log writes things, from its first and last lines. */
#pragma once

#include "oledimport/logs/line.h"

typedef struct {
    LogStyle style;
    StampClock clock;
    Column columns[COLUMN_COUNT];
    int clock_column;  /* -1 if none holds the times */
    int usual_shape;   /* that nearly all lines of bytes have; -1 if there is none */
    GHashTable *ports; /* those with bytes */
    unsigned labelled, bare;
    bool padded; /* some byte has a leading 0 */
} LogSurvey;

/* Fails if the log cannot be of hex. Either way the survey must be cleared. */
bool log_survey(LogSurvey *survey, Import *import, const ImportText *text, GError **error);
void log_survey_clear(LogSurvey *survey);
/* Which parts a line of bytes has; -1 if it need not be like the others. */
int log_shape(const LogSurvey *survey, const LogLine *line);
