/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/hex.h"

#include "oledimport/text/match.h"

#include <string.h>

#define SEPARATORS " \t\f,;:-\"'`{}[]"
#define WORD_ENDS SEPARATORS "#\\()>\xE2"
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define WIDEST_COLUMN 64 /* bytes that a text column may stand for */
#define COLUMN_FRAME 4   /* characters that it may add: its bars and a gap */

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

static char *read_word(const char *word, const char *word_end, HexStyle style, GByteArray *out,
                       HexRow *row)
{
    const char *start = word;
    const char *end = word_end;
    int shown = (int)MIN(word_end - word, 24);
    bool marked = strip_radix(&start, &end);
    size_t digits = (size_t)(end - start);
    bool decimal = !marked && strspn(start, "0123456789") >= digits;
    if (strspn(start, HEX_DIGITS) < digits)
        return g_strdup_printf("\"%.*s\" is not hex", shown, word);
    if (decimal && digits == 3)
        return g_strdup_printf("\"%.*s\" looks like a decimal byte; log the bytes in hex", shown,
                               word);
    if (digits == 10 && g_str_has_prefix(word, "0b") && strspn(word + 2, "01") == 8)
        return g_strdup_printf("\"%.*s\" looks like a binary byte; log the bytes in hex", shown,
                               word);
    if (digits % 2 && !(digits == 1 && (marked || style.loose)))
        return g_strdup_printf("\"%.*s\" has an odd number of hex digits; write each byte as two",
                               shown, word);
    row->after_number =
        decimal && digits > 2 ? 1 : row->after_number + (row->after_number && digits <= 2);
    if (row->after_number > 2)
        return g_strdup(
            "the number before the bytes is not a time or an offset that oledimport knows");
    if (row->words++ == 0) {
        row->width = (unsigned)digits;
        row->marked = marked;
    }
    row->unpadded |= digits == 1 && !marked;
    row->padded |= digits == 2 && !marked && *start == '0';
    row->surely_hex |= !decimal || (digits > 1 && *start == '0');
    for (const char *at = start; at < end; at += 2) {
        int high = g_ascii_xdigit_value(*at);
        uint8_t byte = (uint8_t)(at + 1 < end ? high * 16 + g_ascii_xdigit_value(at[1]) : high);
        g_byte_array_append(out, &byte, 1);
    }
    return NULL;
}

/* Whether `text` shows the bytes as a dump's last column does. Dumps differ in all but the letters
 * and digits, and some drop the top bit. */
static bool is_column(const char *text, const GByteArray *bytes)
{
    size_t most = bytes->len + COLUMN_FRAME;
    if (bytes->len > WIDEST_COLUMN || strnlen(text, 4 * most) == 4 * most ||
        (size_t)g_utf8_strlen(text, -1) > most)
        return false;
    for (unsigned i = 0; i <= bytes->len; i++) {
        while (*text && !g_ascii_isalnum(*text))
            text++;
        if (i == bytes->len)
            break;
        if (*text && *text == (bytes->data[i] & 0x7F))
            text++;
        else if (g_ascii_isalnum(bytes->data[i]))
            return false;
    }
    return !*text;
}

static bool is_remark(const char *text)
{
    static const char *const starts[] = {"(", "//", "/*", "<-", "->", "□", "¡õ"};
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++)
        if (*text == *starts[i] && g_str_has_prefix(text, starts[i]))
            return true;
    return *text && strchr(")>|", *text) && !text[strspn(text, ")>|" SEPARATORS)];
}

/* Where more bytes follow a remark in brackets, as in "55 (U) 45 (E)"; else NULL. */
static const char *bytes_after(const char *remark)
{
    static GRegex *more;
    const char *close = *remark == '(' && remark[1] ? strchr(remark + 2, ')') : NULL;
    if (!close)
        return NULL;
    size_t len = strcspn(++close, "(");
    g_autofree char *between = g_strndup(close, len);
    return import_span(import_regex(
                           &more, "^(?:[\\s,;:]*+(?:0x[0-9a-f]|(?:0x)?[0-9a-f]{2})\\b)++[\\s,;]*$"),
                       between)
               ? close
               : NULL;
}

/* Whether the bytes end at `at`, which follows a word. */
static bool ends_row(const char *at, HexStyle style, const GByteArray *bytes, HexRow *row)
{
    size_t gap = strspn(at, " \t");
    const char *next = at + gap;
    if (gap == 1 && *at == ' ' && !style.columned && g_ascii_isxdigit(next[0]) &&
        g_ascii_isxdigit(next[1]) && strnlen(next, bytes->len + COLUMN_FRAME + 1) == 2)
        return false; /* the last byte */
    row->cut = strcmp(next, "...") == 0 || g_str_has_prefix(next, "…") ||
               (g_str_has_prefix(next, "... ") && g_str_has_suffix(next, " more bytes>"));
    if (gap && *next && is_column(next, bytes) &&
        (gap > 1 || *at == '\t' || style.columned || next[strspn(next, HEX_DIGITS SEPARATORS)])) {
        row->cut &= gap == 1 && bytes->len != 3;
        row->columned = gap == 1 && *at == ' ' && *next != '|' && !row->cut;
        row->remark = true;
        return true;
    }
    return row->cut;
}

/* A comment may hold anything. */
static char *check_remark(const char *remark, HexRow *row)
{
    const char *word = remark + strspn(remark, "<-> ");
    bool bytes = strchr("<-", *remark) && strspn(word, HEX_DIGITS "x") >= 2 &&
                 !word[strspn(word, HEX_DIGITS "x" SEPARATORS)];
    row->remark = remark[strspn(remark, ")>|" SEPARATORS)];
    return *remark != '/' && (bytes || hex_has_run(remark))
               ? g_strdup("there are bytes on both sides of a remark")
               : NULL;
}

static const char *quote_in(const char *text)
{
    text += g_str_has_prefix(text, "bytearray(") ? strlen("bytearray(") : 0;
    text += *text == 'b';
    return *text == '"' || *text == '\'' ? text : NULL;
}

/* Whether `mark` stands at `at` with a digit right behind it, as in "55:45". */
static bool joins_words(const char *at, char mark)
{
    return *at == mark && g_ascii_isxdigit(at[1]);
}

static void read_literal(const char *quote, GByteArray *out, HexRow *row)
{
    const char *end = hex_unescape(quote + 1, *quote, out);
    *row = (HexRow){2, 2, .surely_hex = true, .cut = end[-1] != *quote || *end == '.'};
}

static bool is_over(const char *text)
{
    return !*text || *text == '#' || g_str_has_prefix(text, "//");
}

static const char *past_dot(const char *at, HexStyle style, const HexRow *row)
{
    return at + (style.dotted && row->words && joins_words(at, '.'));
}

/* As in "E [45]", where the E would be read as a byte. */
static bool follows_character(const char *at, const HexRow *row)
{
    return row->words == 1 && row->unpadded && *at == '[';
}

static char *read_words(const char *at, HexStyle style, GByteArray *out, HexRow *row)
{
    const char *word_ends = style.dotted ? WORD_ENDS "." : WORD_ENDS;
    bool remarks = false;
    for (;;) {
        bool may_end = style.loose && row->words;
        const char *more = may_end ? bytes_after(at + strspn(at, " \t")) : NULL;
        if (more && !remarks && !strchr(more, '('))
            return g_strdup("there are bytes on both sides of a remark");
        remarks |= more != NULL;
        at = more ? more : past_dot(at, style, row);
        row->colons |= row->words && joins_words(at, ':');
        if (!*at || (may_end && ends_row(at, style, out, row)))
            return NULL;
        const char *remark = at + strspn(at, " \t");
        at += strspn(at, SEPARATORS);
        if (follows_character(remark, row))
            return g_strdup("there seems to be a character before the byte in brackets");
        remark = is_remark(remark) ? remark : at;
        if (may_end && is_remark(remark))
            return check_remark(remark, row);
        if (is_over(at))
            return NULL;
        const char *word = at++;
        at += strcspn(at, word_ends);
        char *problem = read_word(word, at, style, out, row);
        if (problem)
            return problem;
    }
}

char *hex_read(const char *text, HexStyle style, GByteArray *out, HexRow *row)
{
    *row = (HexRow){0};
    g_byte_array_set_size(out, 0);
    const char *quote = style.loose ? quote_in(text) : NULL;
    if (!quote || !style.literals)
        return read_words(quote ? quote : text, style, out, row);
    read_literal(quote, out, row);
    return NULL;
}

bool hex_is_literal(const char *text)
{
    const char *quote = quote_in(text);
    if (!quote)
        return false;
    size_t digits = strspn(quote + 1, HEX_DIGITS " :");
    if (quote[1 + digits] == *quote && digits != 1)
        return false;
    return quote != text || strchr(quote, '\\');
}

bool hex_is_dotted(const char *text)
{
    static GRegex *dotted;
    return g_regex_match(import_regex(&dotted, "\\s(?:[0-9a-f]{2}\\.){4}[0-9a-f]{2}\\b"), text, 0,
                         NULL);
}

const char *hex_unescape(const char *at, char close, GByteArray *out)
{
    static const char letters[] = "abtnvfre";
    while (*at && *at != close) {
        uint8_t byte = (uint8_t)*at++;
        const char *named = byte == '\\' && *at ? strchr(letters, *at) : NULL;
        if (named) {
            byte = (uint8_t) "\a\b\t\n\v\f\r\033"[named - letters];
            at++;
        } else if (byte == '\\' && g_ascii_tolower(at[0]) == 'x' && g_ascii_isxdigit(at[1]) &&
                   g_ascii_isxdigit(at[2])) {
            byte = (uint8_t)(g_ascii_xdigit_value(at[1]) * 16 + g_ascii_xdigit_value(at[2]));
            at += 3;
        } else if (byte == '\\' && *at >= '0' && *at <= '7') {
            byte = 0;
            for (int i = 0; i < 3 && *at >= '0' && *at <= '7'; i++)
                byte = (uint8_t)(byte * 8 + *at++ - '0');
        } else if (byte == '\\' && *at) {
            byte = (uint8_t)*at++;
        }
        g_byte_array_append(out, &byte, 1);
    }
    return *at ? at + 1 : at;
}

/* It starts with two bytes; or most of its words are nearly bytes, and the first is no plain word.
 */
bool hex_is_damaged(const char *text)
{
    static GRegex *start;
    static GRegex *word;
    static GRegex *prose;
    if (import_span(import_regex(&start, "^((0x)?[0-9a-f]{2}[ ,]+){2}"), text))
        return true;
    if (import_span(import_regex(&prose, "^[a-f]*[g-wyz][a-f]*[g-z][a-z]* "), text))
        return false;
    unsigned count = 0;
    unsigned hex = 0;
    unsigned whole = 0;
    for (const char *at = text; *(at += strspn(at, SEPARATORS)) && count < 16; count++) {
        size_t len = strcspn(at, SEPARATORS);
        hex +=
            import_span(import_regex(&word, "^(0x\\w*|[0-9a-f]{5,}\\w?[0-9a-f]*|[0-9a-f]{1,4}\\b|"
                                            "\\d\\w|\\w\\d)"),
                        at) == len;
        whole += strspn(at, HEX_DIGITS) >= 2 || *at == '0';
        at += len;
    }
    return whole && 2 * hex > count;
}

bool hex_has_run(const char *text)
{
    static GRegex *run;
    // clang-format off
    return g_regex_match(import_regex(&run,
        /* Dates, clock times and IP addresses are passed over. */
        "(?<![\\w:.-])(?:\\d{1,4}[-/.]\\d\\d?[-/.]\\d{1,4}|\\d\\d?:\\d\\d:\\d\\d)(?![:-]?[0-9a-f])(*SKIP)(*F)|"
        /* Three bytes that are not all decimal; four that are; two with a prefix or in brackets; five in one word. */
        "(?<!\\w)(?=.{0,9}?(?:\\b0\\w|\\b\\w?[a-f]))(?:[0-9a-f]{2}h?[ \\t,;:.|-]{1,3}){2}[0-9a-f]{2}h?\\b|"
        "(?<!\\w)(?:\\d\\d[ \\t,]{1,2}){3}\\d\\d\\b|"
        "(?:[0\\\\]x[0-9a-f]{1,2}[ \\t,;]*){2}(?!\\w)|[[<][0-9a-f]{2}[]>].{0,4}[[<][0-9a-f]{2}[]>]|"
        "\\b(?:0x)?(?=\\d*[a-f])(?:[0-9a-f]{2}){5,}+\\b"), text, 0, NULL);
    // clang-format on
}

typedef struct {
    size_t digits; /* 0 if it is not hex */
    const char *gap;
    size_t gap_len;
} Word;

static Word word_at(const char *at)
{
    at += at[0] == '0' && g_ascii_tolower(at[1]) == 'x' ? 2 : 0;
    size_t digits = strspn(at, HEX_DIGITS);
    const char *gap = at + digits + (digits && g_ascii_tolower(at[digits]) == 'h');
    size_t gap_len = strspn(gap, SEPARATORS ".)|");
    return (Word){gap_len || !*gap ? digits : 0, gap, gap_len};
}

static bool same_gap(Word one, Word other)
{
    return one.gap_len == other.gap_len && memcmp(one.gap, other.gap, one.gap_len) == 0;
}

HexLead hex_lead(const char *text, const char **rest)
{
    Word first = word_at(text);
    *rest = first.gap + first.gap_len;
    Word second = word_at(*rest);
    Word third = word_at(second.gap + second.gap_len);
    if (!first.digits || first.digits > 16 || (**rest && !second.digits))
        return HEX_NO_NUMBER;
    if (!**rest)
        return first.digits >= 4 ? HEX_PERHAPS_NUMBER : HEX_NO_NUMBER;

    bool marked = first.gap_len > 1 && strchr(":.)|", *first.gap);
    bool tabbed = memchr(first.gap, '\t', first.gap_len) != NULL;
    bool set_apart = third.digits && !same_gap(first, second);
    bool wider = first.digits > 2 && first.digits > second.digits;
    if (marked && (set_apart || first.digits != 2))
        return HEX_NUMBER;
    if (set_apart && second.gap_len == 1 && *second.gap == ' ' && (tabbed || *first.gap != ' '))
        return HEX_NUMBER;
    if (wider &&
        (second.digits <= 2 ? third.digits || first.gap_len > 1 || tabbed || first.digits % 2
                            : g_str_has_prefix(text, "000") && first.digits >= 6))
        return HEX_NUMBER;
    return wider || marked || tabbed ? HEX_PERHAPS_NUMBER : HEX_NO_NUMBER;
}
