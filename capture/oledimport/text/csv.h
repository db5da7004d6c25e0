/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rows of a table, as logic analysers and spreadsheets write them. */
#pragma once

#include "oledimport/text/text.h"

/* The character between the cells of a heading; 0 if it has only one. */
char csv_separator(const char *heading);
/* The cells of a row, at most `most` of them: the last takes the rest. */
char **csv_split(const char *row, char separator, int most);
/* Line *number and, if it ends inside quotes, the next, to which *number moves. */
char *csv_row(const ImportText *text, unsigned *number);
