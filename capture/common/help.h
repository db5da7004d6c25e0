/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What --help prints. */
#pragma once

#include <glib.h>

/* A row of a GOptionEntry table that is no option, but the heading of those that follow. */
// clang-format off
#define OPTION_GROUP(heading) {"", 0, 0, G_OPTION_ARG_NONE, NULL, heading, NULL}
// clang-format on

static inline gboolean oled_is_group(const GOptionEntry *entry)
{
    return !*entry->long_name;
}

/* Appends the headings and the options that are not hidden, wrapped for 80 columns. */
void oled_help_options(GString *out, const GOptionEntry *entries);
