/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/labels.h"

#include "oledimport/text/match.h"

#include <string.h>

/* Where one label begins with another, the longer comes first. */
// clang-format off
static const char *const *const words[] = {
    [OLED_HOST] = (const char *const[]){
        "host", "tx", "txd", "out", "send", "sent", "sending", "write", "wrote", "written", "writing",
        "snd", "transmit", "transmitted", "request", "req", "发送", "发", "發送", "發", "送信", "Запрос", NULL},
    [OLED_DISPLAY] = (const char *const[]){
        "display", "rx", "rxd", "in", "recv", "receive", "received", "receiving", "read", "reading",
        "rcv", "rcvd", "got", "answer", "reply", "response", "resp", "接收", "收", "受信", "Ответ", NULL},
};
/* The last are SSCOM's arrows as a Western code page shows them. */
static const char *const *const arrows[] = {
    [OLED_HOST]    = (const char *const[]){">>>", ">>", "-->", "->", "==>", "=>", ">", "→", "»", "¡ú¡ó", NULL},
    [OLED_DISPLAY] = (const char *const[]){"<<<", "<<", "<--", "<-", "<==", "<=", "<", "←", "«", "¡û¡ô", NULL},
};
// clang-format on

size_t label_match(const char *at, const char *name)
{
    if (!name || !*name || g_ascii_tolower(*at) != g_ascii_tolower(*name))
        return 0;
    size_t len = strlen(name);
    bool same = g_ascii_strncasecmp(at, name, len) == 0;
    return same && !(g_ascii_isalnum(name[len - 1]) && g_ascii_isalnum(at[len])) ? len : 0;
}

Label label_at(const char *at)
{
    char first = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
    for (int arrow = 0; arrow < 2 && !g_ascii_isdigit(first); arrow++)
        for (OledDir dir = OLED_HOST; dir <= OLED_DISPLAY; dir++)
            for (const char *const *name = (arrow ? arrows : words)[dir]; *name; name++)
                if (**name == first && label_match(at, *name))
                    return (Label){strlen(*name), dir, arrow};
    return (Label){0, OLED_UNKNOWN, false};
}

#define END(side, names) "(?:(?<" side ">" names ")\\b)"
#define SENDER "(?:" END("host", HOSTS) "|" END("display", DISPLAYS) ")"
#define RECEIVER "(?:" END("display", HOSTS) "|" END("host", DISPLAYS) ")"
#define HOSTS "host|pc|master|computer"
#define DISPLAYS "display|oled|lcd|panel|device|module|slave"
#define NAME "(?![0-9a-f]{1,2}\\b)[a-z]\\w{0,31}+"
#define TO " ?(?:-{1,3}>|={1,3}>|→) ?"
#define FROM " ?(?:<-{1,3}|<={1,3}|←) ?"

Label label_of_route(const char *at)
{
    static GRegex *route;
    const char *after = at + strcspn(at, " -=<\xE2");
    if (!g_ascii_isalpha(*at) || !*after ||
        !(strchr("-=<\xE2", after[*after == ' ']) || label_match(at, "to") ||
          label_match(at, "from")))
        return (Label){0, OLED_UNKNOWN, false};
    // clang-format off
    g_autoptr(GMatchInfo) match = import_match_start(import_regex(&route,
        "^(?:" SENDER TO NAME "|" NAME FROM SENDER "|" NAME TO RECEIVER "|" RECEIVER FROM NAME "|"
        "(?:from (?:the )?" SENDER "|to (?:the )?" RECEIVER ")(?= ?[]:=]))"), at);
    // clang-format on
    if (!match)
        return (Label){0, OLED_UNKNOWN, false};
    g_autofree char *whole = g_match_info_fetch(match, 0);
    g_autofree char *host = import_group(match, "host");
    return (Label){strlen(whole), host ? OLED_HOST : OLED_DISPLAY, false};
}

/* "In" and "out" alone say nothing in a name: DIN and DOUT are pins, and out.csv is any file. */
OledDir label_direction(const char *name)
{
    bool said[OLED_WIRES] = {false};
    Label whole = label_at(name);
    if (whole.len && !name[whole.len] && !whole.arrow && !label_match(name, "in") &&
        !label_match(name, "out"))
        return whole.dir;
    g_autofree char *spaced = g_strdelimit(g_strdup(name), "0123456789", ' ');
    for (const char *at = spaced; *at; at++) {
        Label label = label_at(at);
        bool starts_word = at == spaced || !g_ascii_isalpha(at[-1]);
        if (starts_word && !label.arrow && !label_match(at, "in") && !label_match(at, "out"))
            said[label.dir] = true;
    }
    if (said[OLED_HOST] == said[OLED_DISPLAY])
        return OLED_UNKNOWN;
    return said[OLED_HOST] ? OLED_HOST : OLED_DISPLAY;
}

static bool holds(const char *text, const char *name)
{
    return name && !g_str_is_ascii(name) && strstr(text, name);
}

bool label_is_legible(const char *text, const ImportOptions *given)
{
    if ((given->host && !g_str_is_ascii(given->host)) ||
        (given->display && !g_str_is_ascii(given->display)))
        return holds(text, given->host) || holds(text, given->display);
    for (OledDir dir = OLED_HOST; dir <= OLED_DISPLAY; dir++)
        for (const char *const *name = words[dir]; *name; name++)
            if (strlen(*name) > 3 && holds(text, *name)) /* one character may be chance */
                return true;
    return strstr(text, "→◇") || strstr(text, "←◆");
}
