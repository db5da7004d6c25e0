/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/text.h"

#include "oledimport/text/labels.h"

#include <errno.h>
#include <string.h>

#define CODE_PAGE_SAMPLE 65536

static const char *wide_encoding(const uint8_t *data, size_t len, size_t *mark)
{
    static const struct {
        const char *name;
        const char *mark;
        size_t size;
    } marks[] = {{"UTF-32LE", "\xFF\xFE\0\0", 4},
                 {"UTF-32BE", "\0\0\xFE\xFF", 4},
                 {"UTF-16LE", "\xFF\xFE", 2},
                 {"UTF-16BE", "\xFE\xFF", 2}};
    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++) {
        *mark = marks[i].size;
        if (len >= *mark && memcmp(data, marks[i].mark, *mark) == 0)
            return marks[i].name;
    }
    *mark = 0;
    if (len >= 8 && !data[1] && !data[3] && !data[5] && !data[7])
        return "UTF-16LE";
    return len >= 8 && !data[0] && !data[2] && !data[4] && !data[6] ? "UTF-16BE" : NULL;
}

/* The length of the terminal's code for a colour, or for clearing the line, at `at`; or 0. */
static size_t colour_code(const char *at)
{
    if (at[0] != '\033' || at[1] != '[')
        return 0;
    size_t len = 2 + strspn(at + 2, "0123456789;");
    return at[len] == 'm' || at[len] == 'K' ? len + 1 : 0;
}

/* All the formats are ASCII but for comments and labels. Raw
 * traffic can begin like a byte-order mark, so this is asked of the decoded text too. */
static bool is_text(const char *text, size_t len)
{
    size_t ascii = 0;
    size_t controls = 0;
    for (size_t i = 0; i < len; i++) {
        uint8_t byte = (uint8_t)text[i];
        controls += byte < ' ' && !g_ascii_isspace(byte) && !colour_code(text + i);
        ascii += byte < 0x80;
    }
    /* A stray control code does not make a log raw traffic. */
    return ascii > len / 4 && (controls == 0 || (controls <= len / 32 && memchr(text, '\n', len)));
}

/* Word processors and web pages leave these in place of a space. */
static size_t odd_space(const char *at)
{
    static const char *const spaces[] = {"\xC2\xA0",     "\xEF\xBB\xBF", "\xE2\x80\x8B",
                                         "\xE2\x80\xAF", "\xE2\x80\x89", "\xE3\x80\x80"};
    for (size_t i = 0; (*at & 0x80) && i < G_N_ELEMENTS(spaces); i++)
        if (strncmp(at, spaces[i], strlen(spaces[i])) == 0)
            return strlen(spaces[i]);
    return 0;
}

/* Notes the kind of line end at `in`, and returns what follows it. */
static const char *pass_line_end(ImportText *text, const char *in)
{
    if (in[0] == '\r' && in[1] == '\r' && in[2] == '\n') /* CRLF, converted twice */
        in++;
    bool both = in[0] == '\r' && in[1] == '\n';
    g_byte_array_append(text->ends, (const uint8_t *)(in[0] == '\r' && !both ? "\r" : "\n"), 1);
    return in + (both ? 2 : 1);
}

static void split_lines(ImportText *text)
{
    char *out = text->text;
    char *line = out;
    for (const char *in = text->text;;) {
        while (*in >= ' ' && *in <= '~')
            *out++ = *in++;
        size_t space = odd_space(in);
        char character = *in;
        if (colour_code(in)) {
            in += colour_code(in);
        } else if (space) {
            *out++ = ' ';
            in += space;
        } else if (character && character != '\n' && character != '\r') {
            *out++ = *in++;
        } else {
            in = pass_line_end(text, in);
            *out++ = '\0';
            /* A spreadsheet saves an empty row as its separators. */
            g_ptr_array_add(text->lines,
                            line[strspn(line, " \t,;\"")] ? g_strstrip(line) : out - 1);
            line = out;
            if (!character)
                return;
        }
    }
}

/* What the code page lacks becomes a question mark. NULL if the system lacks the code page. */
static char *convert(const char *text, size_t len, const char *code_page)
{
    GIConv converter = g_iconv_open("UTF-8", code_page);
    if ((intptr_t)converter == -1)
        return NULL;
    GString *out = g_string_sized_new(len);
    char *in = (char *)text;
    for (gsize left = len; left;) {
        char buffer[4096];
        char *end = buffer;
        gsize room = sizeof buffer;
        bool stuck = g_iconv(converter, &in, &left, &end, &room) == (gsize)-1 && errno != E2BIG;
        g_string_append_len(out, buffer, end - buffer);
        if (stuck) {
            g_string_append_c(out, '?');
            in++;
            left--;
        }
    }
    g_iconv_close(converter);
    return g_string_free(out, FALSE);
}

/* Only the labels depend on the code page, so it is the one in which they can be read. */
static char *from_legacy(const char *text, size_t len, const ImportOptions *given)
{
    static const char *const pages[] = {"UTF-8", "CP1252", "GB18030", "CP1251", "CP932",
                                        "CP950", "CP949",  "CP1250",  "CP850",  "CP866"};
    for (size_t i = 0; i < G_N_ELEMENTS(pages); i++) {
        g_autofree char *start = convert(text, MIN(len, CODE_PAGE_SAMPLE), pages[i]);
        if (start && label_is_legible(start, given))
            return convert(text, len, pages[i]);
    }
    return convert(text, len, "ISO-8859-1");
}

bool import_text_decode(const uint8_t *data, size_t len, const ImportOptions *given,
                        ImportText *text)
{
    size_t mark;
    const char *encoding = wide_encoding(data, len, &mark);
    gsize size = len;
    char *decoded;
    if (encoding) {
        decoded = g_convert((const char *)data + mark, (gssize)(len - mark), "UTF-8", encoding,
                            NULL, &size, NULL);
    } else {
        decoded = g_string_free(g_string_new_len((const char *)data, (gssize)len), FALSE);
    }
    if (decoded && size > 1 && decoded[size - 1] == 0x1A) /* the end-of-file mark of DOS */
        decoded[--size] = '\0';
    if (!decoded || !is_text(decoded, size)) {
        g_free(decoded);
        return false;
    }
    for (char *nul = decoded; (nul = memchr(nul, 0, size - (size_t)(nul - decoded)));)
        *nul = ' ';
    char *legacy = g_utf8_validate(decoded, -1, NULL) ? NULL : from_legacy(decoded, size, given);
    if (legacy)
        g_free(decoded);
    *text = (ImportText){legacy ? legacy : decoded, g_ptr_array_new(), g_byte_array_new()};
    split_lines(text);
    return true;
}

void import_text_clear(ImportText *text)
{
    g_ptr_array_unref(text->lines);
    g_byte_array_unref(text->ends);
    g_free(text->text);
}
