/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/line.h"

#include "oledimport/text/labels.h"

#include <string.h>

#define MAX_ITEMS 32   /* words and marks before the bytes */
#define SURELY_A_ROW 8 /* words of hex, whatever else the line holds */
#define ACK 0x06
#define NAK 0x15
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
                    (style->first_is_number && g_ascii_isxdigit(*text) && *rest);
    line->numbers[COLUMN_FIRST] = numbered ? text : NULL;
    line->row_start = text;
    line->problem = hex_read(numbered ? rest : text, hex, bytes, &line->row);
    if (!line->problem && numbered && line->row.width == 4 &&
        (line->row.words > 1 || line->lead == HEX_NUMBER) &&
        !memchr(text, ':', (size_t)(rest - text)))
        line->problem =
            g_strdup("a dump of 16-bit words has its bytes swapped; use hexdump -C or xxd");

    return !line->problem && (line->row.words || numbered);
}

/* Only the groups that the pattern has are looked for, since that takes time. */
static char *group(const GMatchInfo *match, const char *name)
{
    return strstr(g_regex_get_pattern(g_match_info_get_regex(match)), name)
               ? import_group(match, name)
               : NULL;
}

static void copy_group(const GMatchInfo *match, const char *name, char out[LOG_NAME_SIZE])
{
    g_autofree char *text = group(match, name);
    if (text)
        g_strlcpy(out, text, LOG_NAME_SIZE);
}

/* text2pcap has I and O for the directions, seen from the host. */
static OledDir direction_of(const char *label)
{
    Label known = label_at(label);
    if (known.len && !label[known.len])
        return known.dir;
    if (*label && !label[1] && strchr("iIoO", *label))
        return g_ascii_tolower(*label) == 'o' ? OLED_HOST : OLED_DISPLAY;
    return label_direction(label);
}

static void read_time(LogLine *line, const char *time, const LogStyle *style)
{
    bool durations = style->layout && style->layout->flags & LAYOUT_DURATIONS;
    /* A clock ends where the stamp's reader expects it to. */
    g_autofree char *ended = g_strconcat(time, "]", NULL);
    if (stamp_parse(ended, &line->stamp)) {
        line->stamp.kind =
            durations && line->stamp.kind == STAMP_SECONDS ? STAMP_NONE : line->stamp.kind;
    } else if (!durations && *time && !time[strspn(time, "0123456789")]) {
        line->stamp = (Stamp){STAMP_SECONDS, .time = column_time(&(Column){0}, time)};
        line->whole_time = true;
    } else if (!style->layout) {
        line->problem = g_strdup_printf("\"%.24s\" is not a time that oledimport can read", time);
    }
}

static void read_groups(LogLine *line, const GMatchInfo *match, const LogStyle *style,
                        GByteArray *bytes)
{
    g_autofree char *time = group(match, "time");
    g_autofree char *length = group(match, "length");
    g_autofree char *host = group(match, "host");
    g_autofree char *display = host ? NULL : group(match, "display");
    g_autofree char *ack = group(match, "ack");
    g_autofree char *nak = group(match, "nak");
    g_autofree char *reply = group(match, "reply");
    if (time)
        read_time(line, time, style);
    line->length = length ? g_ascii_strtoll(length, NULL, 10) : -1;
    copy_group(match, "port", line->port);
    copy_group(match, "id", line->id);
    copy_group(match, "dir", line->label);
    if (host || display)
        g_strlcpy(line->label, host ? "host" : "display", LOG_NAME_SIZE);
    line->dir = direction_of(line->label);
    if (ack || nak)
        line->reply[line->reply_len++] = ack ? ACK : NAK;
    HexRow row;
    g_autofree char *problem = hex_read(reply ? reply : "", (HexStyle){0}, bytes, &row);
    if (problem || bytes->len >= sizeof line->reply)
        line->problem =
            line->problem ? line->problem : g_strdup("the reply is not a few bytes of hex");
    else if (bytes->len)
        memcpy(line->reply + line->reply_len, bytes->data, bytes->len);
    line->reply_len += line->problem ? 0 : bytes->len;
}

/* Joins the `data` of all matches. What they leave of the line must hold no bytes. */
static void read_data(LogLine *line, GMatchInfo *match, const LogStyle *style, GByteArray *bytes)
{
    g_autoptr(GString) data = g_string_new(NULL);
    int end = 0;
    bool mixed = false;
    do {
        g_autofree char *part = import_group(match, "data");
        g_autofree char *dir = group(match, "dir");
        mixed |= dir && direction_of(dir) != line->dir;
        g_string_append_printf(data, " %s", part ? part : "");
        g_match_info_fetch_pos(match, 0, NULL, &end);
    } while (g_match_info_next(match, NULL));
    const char *rest = g_match_info_get_string(match) + end;
    HexStyle hex = {.loose = false, .dotted = true};
    line->problem = hex_read(data->str, hex, bytes, &line->row);
    if (!line->problem && mixed)
        line->problem = g_strdup("the line has both directions");
    if (!line->problem && (style->layout ? *rest : !style->given->keep_going && hex_has_run(rest)))
        line->problem = g_strdup_printf("\"%.24s\" is left over", rest);
}

static bool read_by_pattern(LogLine *line, const char *text, const LogStyle *style,
                            GByteArray *bytes)
{
    g_autoptr(GMatchInfo) match = NULL;
    if (!style->pattern || !g_regex_match(style->pattern, text, 0, &match)) {
        line->kind =
            style->layout && layout_is_aside(style->layout, text) ? LOG_ASIDE : LOG_CHATTER;
        return line->kind == LOG_ASIDE || style->given->pattern;
    }
    line->official = true;
    read_groups(line, match, style, bytes);
    int end;
    g_match_info_fetch_pos(match, 0, NULL, &end);
    bool has_data = !style->layout || strstr(style->layout->pattern, "<data>");
    if (!line->problem && has_data)
        read_data(line, match, style, bytes);
    else if (!line->problem)
        read_row(line, text + end, style, bytes);
    line->kind = line->row.words || line->numbers[COLUMN_FIRST] ? LOG_BYTES : LOG_HEADING;
    line->kind = line->problem ? LOG_DAMAGED : line->kind;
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
        g_string_append_len(g_string_append(walk->words, walk->words->len ? " " : ""), walk->at,
                            (gssize)MIN(len, LOG_NAME_SIZE));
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
    bool buffer = g_str_has_prefix(walk->at, "<Buffer ");
    if ((!*walk->line->label && !buffer) || !walk->clean || *walk->at == ':' ||
        (starts_with_byte(walk->at) && g_ascii_tolower(walk->at[2 + (walk->at[2] == ' ')]) != 'b'))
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
    bool number =
        g_ascii_isdigit(*walk->at) && walk->at + strspn(walk->at, "0123456789abcdefABCDEFx") == end;
    if (number && !walk->line->numbers[COLUMN_BEFORE])
        walk->line->numbers[COLUMN_BEFORE] = walk->at;
    if (letters && !(number && end - walk->at >= 6))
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
    bool name_only;   /* it is a word that begins like hex, as in "TX buffer: 55" */
    bool lone_number; /* it is one word, and wider than a byte, as in "03E8 -> 55" */
} Doubt;

/* Passes a word at which no row of bytes starts. */
static void pass_with_doubt(Walk *walk, Doubt *doubt)
{
    if (!doubt->problem && looks_damaged(walk)) {
        doubt->problem = g_steal_pointer(&walk->line->problem);
        doubt->name_only = g_ascii_isalpha(*walk->at) && strcspn(walk->at, PUNCTUATION) > 2;
        doubt->lone_number = walk->line->row.words == 1 && walk->line->row.width > 2;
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
            explained = doubt.problem &&
                        (doubt.lone_number || strcspn(text, "<>") > (size_t)(walk.at - text) ||
                         !hex_is_damaged(text));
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

const char *log_last_number(const char *text)
{
    const char *end = text + strlen(text);
    const char *at = end -= end > text && strchr("])", end[-1]);
    while (at > text && strchr("0123456789:.", at[-1]))
        at--;
    const char *byte = at - (at > text && strchr("[(@", at[-1]));
    const char *gap = byte;
    while (byte > text && strchr(" \t,;|", byte[-1]))
        byte--;
    bool after_byte = byte < gap && byte - text >= 2 && starts_with_byte(byte - 2) &&
                      (byte - text == 2 || !g_ascii_isxdigit(byte[-3]));
    return after_byte && end - at > 2 && g_ascii_isdigit(*at) ? at : NULL;
}

LogLine log_line_read(const char *text, const LogStyle *style, GByteArray *bytes)
{
    LogLine line = {.dir = OLED_UNKNOWN, .length = -1};
    const char *last = style->last_is_number ? log_last_number(text) : NULL;
    if (last) {
        line.numbers[COLUMN_LAST] = last;
        text = line.start =
            g_strndup(text, (size_t)(last - text) - (strchr("[(@", last[-1]) != NULL));
        g_strchomp(line.start);
    }
    if (!read_by_pattern(&line, text, style, bytes))
        read_freely(&line, text, style, bytes);
    if (last && !line.stamp.kind)
        stamp_parse(last, &line.stamp);
    if (line.kind != LOG_BYTES)
        g_byte_array_set_size(bytes, 0);
    return line;
}

void log_line_clear(LogLine *line)
{
    g_free(line->problem);
    g_free(line->start);
}
