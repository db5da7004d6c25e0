/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plain hex, and the dumps of xxd, hexdump -C and od -tx1, whose lines start with an offset. */
#include "oledimport/import.h"

#include <string.h>

static bool recognise(const char *line)
{
    (void)line;
    return false; /* it is the fallback */
}

/* Offsets are in hex or, for od, in octal; either way the first is all zeros. */
static bool starts_dump(const char *line)
{
    static GRegex *start;
    return g_regex_match(import_regex(&start, "^(0{4,16}:\\s|0{6,16}\\s+[0-9a-f]{2,4}(\\s|$))"),
                         line, 0, NULL);
}

static char *read_dump_line(const Import *import, const char *line, GByteArray *bytes)
{
    if (strcmp(line, "*") == 0)
        return g_strdup("the dump leaves out repeated lines here; make it again with -v");
    char *rest;
    uint64_t offset = g_ascii_strtoull(line, &rest, 16);
    if (rest == line ||
        (offset != import->bytes->len && g_ascii_strtoull(line, NULL, 8) != import->bytes->len))
        return g_strdup_printf("the offset should be 0x%x here, so a line is missing or damaged",
                               import->bytes->len);
    bool xxd = *rest == ':';
    rest += strspn(rest, ": \t");
    if (!xxd && strspn(rest, "0123456789abcdefABCDEF") > 2)
        return g_strdup("a dump of 16-bit words has its bytes swapped; use hexdump -C or xxd");
    return import_parse_hex(rest, xxd ? strstr(rest, "  ") : strpbrk(rest, "|>"), bytes);
}

static bool read_hex(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    bool dump = false;
    import->recut = true;
    for (unsigned number = 1; number <= text->lines->len; number++) {
        const char *line = import_line(text, number);
        if (!*line || *line == '#')
            continue;
        dump |= import->pieces->len == 0 && starts_dump(line);
        g_byte_array_set_size(bytes, 0);
        g_autofree char *problem =
            dump ? read_dump_line(import, line, bytes) : import_parse_hex(line, NULL, bytes);
        if (problem && dump)
            return import_fail(import, number, error, "%s", problem);
        if (problem && !import_stray_line(import, text, number, problem, error))
            return false;
        if (!problem && bytes->len)
            import_add(import,
                       (ImportPiece){IMPORT_NO_TIME, .source = OLED_NONE, .dir = import->direction},
                       bytes->data, bytes->len);
    }
    return true;
}

const ImportFormat import_hex = {"hex", recognise, read_hex};
