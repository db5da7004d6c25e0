/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The user's own layout of a log, given with --pattern. */
#pragma once

#include <glib.h>

/* Ends the program if it is no regular expression with a group for the data. */
GRegex *pattern_compile(const char *pattern);
/* A pattern for lines like this one, quoted for a shell. */
char *pattern_suggest(const char *line);
