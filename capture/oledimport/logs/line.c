/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/line.h"

#include "oledimport/text/labels.h"

#include <string.h>

#define MAX_ITEMS 32   /* words and marks before the bytes */
#define SURELY_A_ROW 8 /* words of hex, whatever else the line holds */
#define PUNCTUATION " \t,;:=|-*`[](){}\"'"

/* Whether `text` is a row of bytes. If not, line->problem says why. */
static bool read_row(LogLine *line, const char *text, const LogStyle *style, GByteArray *bytes)
{
    const char *rest;
    HexStyle hex = style->hex;
    g_clear_pointer(&line->problem, g_free);
    line->literal = hex_is_literal(text);
    hex.literals |= line->literal;
    line->lead = hex_lead(text, &rest);
    bool numbered = line->lead == HEX_NUMBER ||
                    (line->lead == HEX_PERHAPS_NUMBER && style->numbered) ||
                    (style->counted && g_ascii_isdigit(*text) && *rest);
    line->number = numbered ? text : NULL;
    line->problem = hex_read(numbered ? rest : text, hex, bytes, &line->row);
    if (!line->problem && numbered && line->row.width == 4 &&
        !memchr(text, ':', (size_t)(rest - text)))
        line->problem =
            g_strdup("a dump of 16-bit words has its bytes swapped; use hexdump -C or xxd");

    return !line->problem && (line->row.words || numbered);
}

static void copy_group(const GMatchInfo *match, const char *name, char out[LOG_NAME_SIZE])
{
    g_autofree char *text = import_group(match, name);
    if (text)
        g_strlcpy(out, text, LOG_NAME_SIZE);
}

static bool read_layout(LogLine *line, const char *text, const LogStyle *style, GByteArray *bytes)
{
    g_autoptr(GMatchInfo) match = style->layout ? layout_match(style->layout, text) : NULL;
    if (!match) {
        line->kind =
            style->layout && layout_is_aside(style->layout, text) ? LOG_ASIDE : LOG_CHATTER;
        return line->kind == LOG_ASIDE;
    }
    g_autofree char *time = import_group(match, "time");
    g_autofree char *length = import_group(match, "length");
    g_autofree char *host = import_group(match, "host");
    g_autofree char *display = import_group(match, "display");
    if (time && stamp_parse(time, &line->stamp) && line->stamp.kind == STAMP_SECONDS &&
        (style->layout->flags & LAYOUT_DURATIONS))
        line->stamp.kind = STAMP_NONE;
    line->length = length ? g_ascii_strtoll(length, NULL, 10) : -1;
    line->official = true;
    copy_group(match, "port", line->port);
    copy_group(match, "id", line->id);
    copy_group(match, "label", line->label);
    if (host || display)
        g_strlcpy(line->label, host ? "host" : "display", LOG_NAME_SIZE);
    line->dir = label_direction(line->label);

    int end;
    g_match_info_fetch_pos(match, 0, NULL, &end);
    if (read_row(line, text + end, style, bytes))
        line->kind = LOG_BYTES;
    else
        line->kind = line->problem ? LOG_DAMAGED : LOG_HEADING;
    return true;
}

/* A walk over what stands before the bytes. */
typedef struct {
    LogLine *line;
    const LogStyle *style;
    const char *at;
    GString *words;     /* all so far that have a letter */
    bool clean;         /* no word has come since the start, the time or the label */
    bool in_phrase;     /* the last word may go on, as "bytes" does in "bytes written" */
    bool punctuated;    /* something other than a blank has come since the last word or label */
    bool worded, named; /* the label is a word; it is the user's, or a route */
} Walk;

static void add_word(Walk *walk, size_t len)
{
    if (walk->words->len < LOG_NAME_SIZE)
        g_string_append_printf(walk->words, "%s%.*s", walk->words->len ? " " : "",
                               (int)MIN(len, LOG_NAME_SIZE), walk->at);
}

static bool starts_with_byte(const char *at)
{
    return g_ascii_isxdigit(at[0]) && g_ascii_isxdigit(at[1]) && !g_ascii_isalnum(at[2]);
}

static bool take_stamp(Walk *walk)
{
    Stamp stamp;
    LogLine *line = walk->line;
    const char *end = line->stamp.kind ? NULL : stamp_parse(walk->at, &stamp);
    bool bytes = walk->style->hex.dotted && *line->label && starts_with_byte(walk->at);
    if (!end || bytes || (stamp.plain && walk->style->colons && (!*end || *line->label)))
        return false;
    line->stamp = stamp;
    line->prompt = g_str_has_prefix(end, " ->");
    walk->at = end + (line->prompt && walk->style->prompted ? strlen(" ->") : 0);
    if (!*line->label)
        g_string_truncate(walk->words, 0); /* a weekday or a month */
    walk->clean = walk->punctuated = true;
    walk->in_phrase = false;
    return true;
}

static Label users_label(const Walk *walk)
{
    size_t host = label_match(walk->at, walk->style->given->host);
    size_t display = label_match(walk->at, walk->style->given->display);
    return (Label){MAX(host, display), host > display ? OLED_HOST : OLED_DISPLAY, false};
}

/* The user's label or a route outranks a word, and a word an arrow. Words that disagree are only
 * words. */
static bool take_label(Walk *walk)
{
    LogLine *line = walk->line;
    Label label = walk->named ? (Label){0} : users_label(walk);
    bool named = label.len > 0;
    if (!named && !walk->named && (label = label_of_route(walk->at)).len)
        named = true;
    else if (!named)
        label = label_at(walk->at);
    bool phrase = walk->in_phrase && !walk->punctuated;
    bool disagrees = walk->worded && walk->clean && label.dir != line->dir;
    if (!label.len || (!named && !walk->named && !label.arrow && (phrase || disagrees)))
        return false;
    if (named || (!walk->named && !(walk->worded && walk->clean))) {
        g_strlcpy(line->label, walk->at, MIN(label.len + 1, LOG_NAME_SIZE));
        line->dir = label.dir;
        walk->worded = !label.arrow;
    }
    add_word(walk, label.len);
    walk->at += label.len;
    walk->named |= named;
    walk->clean = true;
    walk->in_phrase = false;
    walk->punctuated = label.arrow;
    return true;
}

/* What may stand between a label and its bytes. */
static bool take_filler(Walk *walk)
{
    static GRegex *filler;
    if (!*walk->line->label || !walk->clean)
        return false;
    g_autoptr(GMatchInfo) match = import_match_start(
        import_regex(&filler,
                     "^(?:[(\\[]?(?:(?<n>\\d{1,9}) "
                     "?(?:bytes?\\b|b[)\\]:])|(?:len|length|size)[ =:]+(?<n>\\d{1,9}))|"
                     "[(\\[](?<n>\\d{1,9})[)\\]](?=:|\\s*\\w)|\\(\\+[^()]*\\)|\\((?<port>"
                     "COM\\d+|/dev/\\S+)\\)|"
                     "(?:<Buffer|data|bytes?|hex|raw|frame|packet|command|cmd|message|msg)\\b)"),
        walk->at);
    if (!match)
        return false;
    g_autofree char *length = import_group(match, "n");
    if (length)
        walk->line->length = g_ascii_strtoll(length, NULL, 10);
    copy_group(match, "port", walk->line->port);
    int end;
    g_match_info_fetch_pos(match, 0, NULL, &end);
    walk->at += end;
    return true;
}

static bool is_mark(const char *at)
{
    return strchr(PUNCTUATION, *at) || (*at & 0x80 && !g_unichar_isalnum(g_utf8_get_char(at)));
}

static void pass_word(Walk *walk)
{
    const char *end = g_utf8_next_char(walk->at);
    if (is_mark(walk->at)) {
        walk->punctuated |= *walk->at != ' ';
        walk->at = end;
        return;
    }
    while (*end && !is_mark(end) && !label_at(end).arrow && end - walk->at < LOG_NAME_SIZE)
        end = g_utf8_next_char(end);
    bool letters = false;
    walk->in_phrase = false;
    for (const char *at = walk->at; at < end; at++) {
        letters |= g_ascii_isalpha(*at) || *at & 0x80;
        walk->in_phrase |= g_ascii_islower(*at);
    }
    if (letters)
        add_word(walk, (size_t)(end - walk->at));
    walk->at = end;
    walk->clean = walk->punctuated = false;
}

static bool may_start_row(const char *at)
{
    return g_ascii_isxdigit(*at) || strchr("$\\\"'", *at);
}

/* Words that end in a number, such as "Rate: 9600" and "see page 12", are no label. */
static void label_by_words(const Walk *walk)
{
    LogLine *line = walk->line;
    bool byte = line->row.width == 2 || line->row.surely_hex;
    char label[LOG_NAME_SIZE];
    g_strlcpy(label, walk->words->str, sizeof label);
    bool known = walk->style->labels && g_hash_table_contains(walk->style->labels, label);
    if (!*label ||
        (line->row.words < 2 && !(byte && (walk->punctuated || line->row.padded || known)))) {
        line->kind = LOG_CHATTER;
        return;
    }
    g_strlcpy(line->label, label, LOG_NAME_SIZE);
    line->dir = label_direction(line->label);
    line->weak = true;
}

static bool looks_damaged(const Walk *walk)
{
    bool marked = *walk->line->label && walk->punctuated && starts_with_byte(walk->at);
    return walk->line->problem && walk->clean && (marked || hex_is_damaged(walk->at));
}

static void conclude(const Walk *walk)
{
    LogLine *line = walk->line;
    bool understood = walk->clean || walk->named;
    if (line->kind && !understood)
        label_by_words(walk);
    else if (!line->kind && understood && (!*walk->at || *walk->at == '#'))
        line->kind = *line->label || line->stamp.kind ? LOG_HEADING : LOG_CHATTER;
}

/* What went wrong at the first place that looked like bytes, unless later ones explain it. */
typedef struct {
    char *problem;
    bool name_only; /* it is a word that begins like hex, as in "TX buffer: 55" */
} Doubt;

/* Passes a word at which no row of bytes starts. */
static void pass_with_doubt(Walk *walk, Doubt *doubt)
{
    if (!doubt->problem && looks_damaged(walk)) {
        doubt->problem = g_steal_pointer(&walk->line->problem);
        doubt->name_only = g_ascii_isalpha(*walk->at) && strcspn(walk->at, PUNCTUATION) > 2;
    }
    g_clear_pointer(&walk->line->problem, g_free);
    pass_word(walk);
}

static void read_freely(LogLine *line, const char *text, const LogStyle *style, GByteArray *bytes)
{
    g_autoptr(GString) words = g_string_new(NULL);
    Doubt doubt = {0};
    Walk walk = {line, style, text, words, .clean = true};
    for (int i = 0; i < MAX_ITEMS && !line->kind && *walk.at && *walk.at != '#'; i++) {
        walk.at += strspn(walk.at, " ");
        if (take_stamp(&walk) || take_filler(&walk))
            continue;
        bool explained = false;
        if (take_label(&walk)) {
            /* It was a counter, and not a dump's start. */
            explained = strcspn(text, "<>") > (size_t)(walk.at - text) || !hex_is_damaged(text);
        } else if (*walk.at && may_start_row(walk.at) && read_row(line, walk.at, style, bytes)) {
            line->kind = LOG_BYTES;
            explained = doubt.name_only && walk.punctuated;
        } else if (*walk.at && line->problem && line->row.words >= SURELY_A_ROW) {
            line->kind = LOG_DAMAGED;
            explained = true;
        } else if (*walk.at) {
            pass_with_doubt(&walk, &doubt);
        }
        if (explained)
            g_clear_pointer(&doubt.problem, g_free);
    }
    if (doubt.problem) {
        line->kind = LOG_DAMAGED;
        line->problem = doubt.problem;
    } else if (line->kind != LOG_DAMAGED) {
        conclude(&walk);
    }
}

LogLine log_line_read(const char *text, const LogStyle *style, GByteArray *bytes)
{
    LogLine line = {.dir = OLED_UNKNOWN, .length = -1};
    if (!read_layout(&line, text, style, bytes))
        read_freely(&line, text, style, bytes);
    if (line.kind != LOG_BYTES)
        g_byte_array_set_size(bytes, 0);
    return line;
}

void log_line_clear(LogLine *line)
{
    g_free(line->problem);
}
