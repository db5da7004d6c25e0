/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/csv.h"

#include <string.h>

char csv_separator(const char *heading)
{
    const char *separator = strpbrk(heading, ",;\t|");
    return (char)(separator ? *separator : 0);
}

char **csv_split(const char *row, char separator, int most)
{
    g_autoptr(GStrvBuilder) cells = g_strv_builder_new();
    g_autoptr(GString) cell = g_string_new(NULL);
    bool quoted = false;
    bool blank = true;
    for (int count = 1;; row++) {
        if (quoted && row[0] == '"' && row[1] == '"') {
            g_string_append_c(cell, *row++);
        } else if (*row == '"' && (quoted || (blank && row[1]))) {
            quoted = !quoted;
        } else if (*row && (quoted || *row != separator || count == most)) {
            g_string_append_c(cell, *row);
            blank &= *row == ' ';
        } else {
            g_strv_builder_add(cells, cell->len == 1 ? cell->str : g_strstrip(cell->str));
            if (!*row)
                return g_strv_builder_end(cells);
            g_string_truncate(cell, 0);
            blank = true;
            count++;
        }
    }
}

char *csv_row(const ImportText *text, unsigned *number)
{
    const char *line = import_line(text, *number);
    size_t quotes = 0;
    for (const char *at = line; *at; at++)
        quotes += *at == '"';
    if (quotes % 2 == 0 || !g_str_has_suffix(line, "\"") || *number == text->lines->len)
        return g_strdup(line);
    const char *rest = import_line(text, *number + 1);
    if (*rest && (*rest != '"' || g_ascii_isalnum(rest[1])))
        return g_strdup(line);
    /* Where all lines end in CR, an editor has made them so. */
    bool cr = text->ends->data[*number - 1] == '\r' && text->ends->data[0] != '\r';
    ++*number;
    return g_strconcat(line, cr ? "\r" : "\n", *rest ? rest : "\"", NULL);
}
