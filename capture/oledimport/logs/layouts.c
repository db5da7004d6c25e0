/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/layouts.h"

#define DATE_TIME "\\d[\\d./-]{5,9} [\\d:.,]{7,18}(?: ?[ap]m)?"
#define CLOCK "\\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?"

// clang-format off
static const Layout layouts[] = {
    {"socat",
     "^(?:(?<host>>)|(?<display><))\\s+(?<time>\\d{4}/\\d\\d/\\d\\d\\s[\\d:.,]+?)[\\s,;]+length=(?<length>\\d{1,9}).*",
     .cure = "socat needs -x", .flags = LAYOUT_RECORDS | LAYOUT_PADDED},
    {"jpnevulator",
     "^(?:(?<time>\\d{4}-\\d\\d-\\d\\d [\\d:]{8}[.,]\\d{6}):\\s*(?![0-9a-f]+[,;\\s]*$)(?<label>[^\\s,;]+)?|(?<label>/dev/[^\\s,;]+))[,;\\s]*$",
     .cure = "jpnevulator needs --base=16"},
    {"interceptty",
     "^(?:(?<host><)|(?<display>>))\\s+(?=0x[0-9a-f]{2}(?:$|\\s+\\())",
     .telling = "^(?:[<>]\\s+0x[0-9a-f]{2}\\s+\\((?:.{0,4}|\\[\\w+\\])\\)|>\\s{2,}0x[0-9a-f]{2})$"},
    {"pyserial's spy",
     "^(?<time>\\d{6}\\.\\d{3})\\s+(?:(?<host>TX)|(?<display>RX))\\s+(?=[0-9a-f]{4}\\s)",
     .aside = "^\\d{6}\\.\\d{3}\\s+(?![TR]X\\s)"},
    {"Portmon",
     "^(?:(?<id>\\d+)\\s+)?(?:(?<time>[\\d:.,]+(?: [ap]m)?)\\s+)?"
     "(?:(?:.{1,64}?\\s)?(?:(?<host>IRP_MJ_WRITE|VCOMM_WriteComm)|(?<display>IRP_MJ_READ|VCOMM_ReadComm))\\s+(?<port>\\S+)\\s+(?:[a-z]+\\s+)?"
     "|(?(<id>)|(?!))(?<display>)(?:SUCCESS|TIMEOUT|CANCELLED)\\s+)Length:? (?:(?<length>\\d{1,9}):\\s*|\\d+[\\s,;]*$)",
     .cure = "in Portmon, set Options > Show Hex, and raise Edit > Max Output Bytes",
     .setting = "SET_BAUD_RATE.*Rate: (?<baud>\\d{1,8})|"
                "SET_LINE_CONTROL.*StopBits: (?<stop>\\S+) Parity: (?<parity>[NEOMS])\\w* WordLength: (?<bits>[5-8])",
     .aside = "^(?:.{1,96}?\\s)?IOCTL_\\w+\\s", .flags = LAYOUT_DURATIONS},
    {"Eltima's monitor",
     "^\\[(?<time>" DATE_TIME ")\\]\\s+(?:- )?(?:(?<host>Written)|(?<display>Read)) data(?: \\((?<port>[^)]+)\\))?", .flags = 0},
    {"HHD's monitor",
     "^(?:(?<host>Request|Запрос)|(?<display>Answer|Ответ)): ?(?<time>" DATE_TIME ")\\d*(?: \\(\\+[^)]*\\))?[\\s,;]*$", .flags = 0},
    {"HHD's monitor",
     "^\\d{6,}: (?:(?<host>Write Request \\(DOWN)|(?<display>Read Request \\(UP))\\), (?<time>" DATE_TIME ").*",
     .aside = "^\\d{6,}: [^(]{1,64} \\((?:DOWN|UP)\\), "},
    {"Docklight",
     "^(?<time>(?:" DATE_TIME "|" CLOCK ")) \\[(?<label>[TR]X|COM\\d+)\\] -(?: |$)",
     .cure = "in Docklight, log or copy the HEX representation"},
    {"SSCOM",
     "^(?:\\[(?<time>" CLOCK ")\\])?[^\\s\\d]{0,6}?(?:(?<host>→◇|¡ú¡ó)|(?<display>←◆|¡û¡ô))",
     .cure = "in SSCOM, tick HEXShow"},
    {"ESPHome",
     "^(?:\\[(?<time>" CLOCK ")\\])?\\[\\w+\\]\\[uart_debug:\\d+\\]: (?:(?<port>[^<>]{1,32}?) ?)?(?:(?<host>>>>)|(?<display><<<)) ",
     .cure = "use UARTDebug::log_hex",
     .aside = "^(?:\\[" CLOCK "\\])?\\[\\w+\\]\\[(?!uart_debug:)[\\w.:-]+\\]", .flags = LAYOUT_LITERALS},
};
// clang-format on

typedef struct {
    GRegex *pattern, *telling, *setting, *aside;
} Compiled;

static Compiled *compiled(const Layout *layout)
{
    static Compiled all[G_N_ELEMENTS(layouts)];
    return &all[layout - layouts];
}

GMatchInfo *layout_match(const Layout *layout, const char *line)
{
    return import_match_start(import_regex(&compiled(layout)->pattern, layout->pattern), line);
}

const Layout *layout_of(const char *line)
{
    for (const Layout *layout = layouts; layout < layouts + G_N_ELEMENTS(layouts); layout++) {
        const char *telling = layout->telling ? layout->telling : layout->pattern;
        if (import_span(import_regex(&compiled(layout)->telling, telling), line))
            return layout;
    }
    return NULL;
}

bool layout_is_aside(const Layout *layout, const char *line)
{
    return layout->aside &&
           import_span(import_regex(&compiled(layout)->aside, layout->aside), line);
}

bool layout_read_setting(const Layout *layout, const char *line, OledLine *settings)
{
    g_autoptr(GMatchInfo) match =
        layout->setting
            ? import_match_start(import_regex(&compiled(layout)->setting, layout->setting), line)
            : NULL;
    if (!match)
        return false;
    g_autofree char *baud = import_group(match, "baud");
    g_autofree char *bits = import_group(match, "bits");
    g_autofree char *parity = import_group(match, "parity");
    g_autofree char *stop = import_group(match, "stop");
    if (baud)
        settings->baud = (uint32_t)g_ascii_strtoull(baud, NULL, 10);
    if (bits && parity && stop)
        *settings = (OledLine){settings->baud, (uint8_t)(*bits - '0'), g_ascii_toupper(*parity),
                               g_str_equal(stop, "1") ? 1 : 2};
    return true;
}
