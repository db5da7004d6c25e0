/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The list of findings, for a person and for a script. */
#pragma once

#include "history/findings.h"

#include <stdio.h>

// clang-format off
#define OPTION_CHECK(target)  OPTION_FLAG("check", 0, target, "List what is wrong, and exit with 1 on a fault")
#define OPTION_IGNORE(target) OPTION_LIST("ignore", 0, target, "ID", "Leave out the findings with this id")
// clang-format on

/* Dies if one is no finding's id. `ids` may be NULL. */
void oled_check_ids(char **ids);
/* Takes the findings with those ids out of a list. Returns how many that were. */
unsigned oled_report_ignore(GPtrArray *findings, char **ids);
unsigned oled_report_faults(const GPtrArray *findings);

/* Appends "2 faults and 1 hint", "no faults" or the like. */
void oled_report_counts(GString *out, const GPtrArray *findings);
/* Appends a paragraph for each, followed by an empty line. */
void oled_report_text(GString *out, const GPtrArray *findings);
/* Appends an array of objects. */
void oled_report_json(GString *out, const GPtrArray *findings);
