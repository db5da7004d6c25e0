/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/help.h"

#include <string.h>

#define WIDTH 79
#define INDENT 27

static void append_option(GString *out, const GOptionEntry *entry)
{
    size_t line = out->len;
    g_string_append(out, "  ");
    if (entry->short_name)
        g_string_append_printf(out, "-%c, ", entry->short_name);
    g_string_append_printf(out, "--%s", entry->long_name);
    if (entry->arg_description)
        g_string_append_printf(out, "=%s", entry->arg_description);

    g_auto(GStrv) words = g_strsplit(entry->description, " ", 0);
    for (char **word = words; *word; word++) {
        if (out->len - line + 1 + strlen(*word) > WIDTH)
            line = g_string_append_c(out, '\n')->len;
        do
            g_string_append_c(out, ' ');
        while (out->len - line < INDENT);
        g_string_append(out, *word);
    }
    g_string_append_c(out, '\n');
}

void oled_help_options(GString *out, const GOptionEntry *entries)
{
    for (const GOptionEntry *entry = entries; entry->long_name; entry++) {
        if (oled_is_group(entry))
            g_string_append_printf(out, "\n%s:\n", entry->description);
        else if (!(entry->flags & G_OPTION_FLAG_HIDDEN))
            append_option(out, entry);
    }
}
