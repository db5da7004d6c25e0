/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text as people save it: encodings, line ends, and ways to write bytes and times. */
#include "oledimport/import.h"

#include <math.h>
#include <string.h>

#define MAX_SECONDS 4e9 /* a pcap timestamp holds 32 bits */
#define MATCH_GROUPS 8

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

/* The length of the terminal colour code at `at`, or 0. */
static size_t colour_code(const char *at)
{
    if (at[0] != '\033' || at[1] != '[')
        return 0;
    size_t len = 2 + strspn(at + 2, "0123456789;");
    return at[len] == 'm' ? len + 1 : 0;
}

/* All the formats are ASCII but for comments and names, whose code page does not matter. Raw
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

static void split_lines(ImportText *text)
{
    char *out = text->text;
    char *line = out;
    for (const char *in = text->text;;) {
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
            while (character == '\r' && in[1] == '\r' && in[2] == '\n') /* CRLF, converted twice */
                in++;
            in += character == '\r' && in[1] == '\n' ? 2 : 1;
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

bool import_text_decode(const uint8_t *data, size_t len, ImportText *text)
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
    *text = (ImportText){decoded, g_ptr_array_new()};
    split_lines(text);
    return true;
}

void import_text_clear(ImportText *text)
{
    g_ptr_array_unref(text->lines);
    g_free(text->text);
}

static bool is_separator(char character)
{
    return character && strchr(" \t\f,;:-\"'{}", character);
}

/* Narrows a word to its digits. True if it says that it is hex. */
static bool strip_radix(const char **start, const char **end)
{
    size_t len = (size_t)(*end - *start);
    if (len > 2 && (**start == '0' || **start == '\\') && g_ascii_tolower((*start)[1]) == 'x')
        *start += 2;
    else if (len > 1 && **start == '$')
        *start += 1;
    else if (len > 3 && g_ascii_strncasecmp(*end - 3, "hex", 3) == 0)
        *end -= 3;
    else if (len > 1 && g_ascii_tolower((*end)[-1]) == 'h')
        *end -= 1;
    return (size_t)(*end - *start) < len;
}

static char *parse_word(const char *word, const char *word_end, GByteArray *out)
{
    const char *start = word;
    const char *end = word_end;
    int shown = (int)MIN(word_end - word, 24);
    bool marked = strip_radix(&start, &end);
    for (const char *at = start; at < end; at++)
        if (!g_ascii_isxdigit(*at))
            return g_strdup_printf("\"%.*s\" is not hex", shown, word);
    if ((end - start) % 2 && !(marked && end - start == 1))
        return g_strdup_printf("\"%.*s\" has an odd number of hex digits; write each byte as two",
                               shown, word);
    for (const char *at = start; at < end; at += 2) {
        int high = g_ascii_xdigit_value(*at);
        uint8_t byte = (uint8_t)(at + 1 < end ? high * 16 + g_ascii_xdigit_value(at[1]) : high);
        g_byte_array_append(out, &byte, 1);
    }
    return NULL;
}

char *import_parse_hex(const char *text, const char *end, GByteArray *out)
{
    if (!end)
        end = text + strlen(text);
    while (text < end && *text != '#') {
        if (is_separator(*text)) {
            text++;
            continue;
        }
        const char *word = text++;
        while (text < end && !is_separator(*text) && *text != '#' && *text != '\\')
            text++;
        char *problem = parse_word(word, text, out);
        if (problem)
            return problem;
    }
    return NULL;
}

bool import_parse_seconds(const char *text, int64_t *time)
{
    g_autofree char *number = g_strdelimit(g_strdup(text), ",", '.');
    char *end;
    double seconds = g_ascii_strtod(number, &end);
    if (end == number || *end || !(fabs(seconds) < MAX_SECONDS))
        return false;
    /* A double is too coarse for the nanoseconds of a date. */
    double whole = trunc(seconds);
    const char *point = strchr(number, '.');
    double fraction = seconds > 1e6 && point && !strpbrk(number, "eExXpP")
                          ? g_ascii_strtod(point, NULL)
                          : seconds - whole;
    *time = (int64_t)whole * OLED_SECOND + llround(fraction * (double)OLED_SECOND);
    return true;
}

bool import_parse_date(const char *text, int64_t *time)
{
    static GRegex *date;
    g_auto(GStrv) parts = import_match(
        import_regex(&date, "^(\\d{4})\\D(\\d\\d)\\D(\\d\\d)\\D(\\d\\d):(\\d\\d):(\\d\\d)"), text);
    int numbers[6];
    for (int i = 0; parts && i < 6; i++)
        numbers[i] = (int)g_ascii_strtoll(parts[i + 1], NULL, 10);
    g_autoptr(GDateTime) moment = parts ? g_date_time_new_local(numbers[0], numbers[1], numbers[2],
                                                                numbers[3], numbers[4], numbers[5])
                                        : NULL;
    if (!moment || g_date_time_to_unix(moment) < 0 ||
        (double)g_date_time_to_unix(moment) >= MAX_SECONDS)
        return false;
    *time = g_date_time_to_unix(moment) * OLED_SECOND;
    return true;
}

GRegex *import_regex(GRegex **cache, const char *pattern)
{
    if (!*cache)
        *cache = g_regex_new(pattern, G_REGEX_RAW | G_REGEX_CASELESS, 0, NULL);
    return *cache;
}

char **import_match(GRegex *regex, const char *text)
{
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match(regex, text, 0, &match))
        return NULL;
    char **groups = g_new0(char *, MATCH_GROUPS + 1);
    for (int i = 0; i < MATCH_GROUPS; i++) {
        groups[i] = i < g_match_info_get_match_count(match) ? g_match_info_fetch(match, i) : NULL;
        if (!groups[i])
            groups[i] = g_strdup("");
    }
    return groups;
}
