/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/logs/layouts.h"

#define DATE_TIME "\\d[\\d./-]{5,9} [\\d:.,]{7,18}(?: ?[ap]m)?"
#define CLOCK "\\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?"

// clang-format off
const Layout layouts[] = {
    {"socat", "> 2025/03/14 10:15:32.000104000  length=2 from=0 to=1\n 46 01", "> 46 01",
     "^(?:(?<host>>)|(?<display><))\\s+(?<time>\\d{4}/\\d\\d/\\d\\d\\s[\\d:.,]+?)[\\s,;]+length=(?<length>\\d{1,9}).*",
     .cure = "socat needs -x", .flags = LAYOUT_RECORDS | LAYOUT_PADDED},
    {"jpnevulator", "2025-03-14 10:15:32.104000: host\n46 01", "> 46 01",
     "^(?:(?<time>\\d{4}-\\d\\d-\\d\\d [\\d:]{8}[.,]\\d{6}):\\s*(?![0-9a-f]+[,;\\s]*$)(?<dir>[^\\s,;]+)?|(?<dir>/dev/[^\\s,;]+))[,;\\s]*$",
     .cure = "jpnevulator needs --base=16"},
    {"interceptty", "< 0x55 (U)\n>   0x06 ([ACK])", "> 55 < 06",
     "^(?:(?<host><)|(?<display>>))\\s+(?=0x[0-9a-f]{2}(?:$|\\s+\\())",
     .telling = "^(?:[<>]\\s+0x[0-9a-f]{2}\\s+\\((?:.{0,4}|\\[\\w+\\])\\)|>\\s{2,}0x[0-9a-f]{2})$"},
    {"pyserial's spy", "000000.104 TX   0000  46 01    F.", "> 46 01",
     "^(?<time>\\d{6}\\.\\d{3})\\s+(?:(?<host>TX)|(?<display>RX))\\s+(?=[0-9a-f]{4}\\s)",
     .aside = "^\\d{6}\\.\\d{3}\\s+(?![TR]X\\s)"},
    {"Portmon", "7  0.00001  app.exe  IRP_MJ_WRITE  Serial0  SUCCESS  Length 2: 46 01", "> 46 01",
     "^(?:(?<id>\\d+)\\s+)?(?:(?<time>[\\d:.,]+(?: [ap]m)?)\\s+)?"
     "(?:(?:.{1,64}?\\s)?(?:(?<host>IRP_MJ_WRITE|VCOMM_WriteComm)|(?<display>IRP_MJ_READ|VCOMM_ReadComm))\\s+(?<port>\\S+)\\s+(?:[a-z]+\\s+)?"
     "|(?(<id>)|(?!))(?<display>)(?:SUCCESS|TIMEOUT|CANCELLED)\\s+)Length:? (?:(?<length>\\d{1,9}):\\s*|\\d+[\\s,;]*$)",
     .cure = "in Portmon, set Options > Show Hex, and raise Edit > Max Output Bytes",
     .setting = "SET_BAUD_RATE.*Rate: (?<baud>\\d{1,8})|"
                "SET_LINE_CONTROL.*StopBits: (?<stop>\\S+) Parity: (?<parity>[NEOMS])\\w* WordLength: (?<bits>[5-8])",
     .aside = "^(?:.{1,96}?\\s)?IOCTL_\\w+\\s", .flags = LAYOUT_DURATIONS},
    {"Eltima's monitor", "[14/03/2025 10:15:32] Read data (COM3)\n    06    .", "< 06",
     "^\\[(?<time>" DATE_TIME ")\\]\\s+(?:- )?(?:(?<host>Written)|(?<display>Read)) data(?: \\((?<port>[^)]+)\\))?", .flags = 0},
    {"HHD's monitor", "Request: 14.03.2025 10:15:32.10464\n 46 01    F.", "> 46 01",
     "^(?:(?<host>Request|Запрос)|(?<display>Answer|Ответ)): ?(?<time>" DATE_TIME ")\\d*(?: \\(\\+[^)]*\\))?[\\s,;]*$", .flags = 0},
    {"HHD's monitor", "000012: Read Request (UP), 2025-03-14 10:15:32.1044567 +0.0\n 06    .", "< 06",
     "^\\d{6,}: (?:(?<host>Write Request \\(DOWN)|(?<display>Read Request \\(UP))\\), (?<time>" DATE_TIME ").*",
     .aside = "^\\d{6,}: [^(]{1,64} \\((?:DOWN|UP)\\), "},
    {"Docklight", "14.03.2025 10:15:32.104 [TX] - 46 01", "> 46 01",
     "^(?<time>(?:" DATE_TIME "|" CLOCK ")) \\[(?<dir>[TR]X|COM\\d+)\\] -(?: |$)",
     .cure = "in Docklight, log or copy the HEX representation"},
    {"SSCOM", "[10:15:32.104]OUT→◇46 01 □", "> 46 01",
     "^(?:\\[(?<time>" CLOCK ")\\])?[^\\s\\d]{0,6}?(?:(?<host>→◇|¡ú¡ó)|(?<display>←◆|¡û¡ô))",
     .cure = "in SSCOM, tick HEXShow"},
    {"ESPHome", "[10:15:32][D][uart_debug:114]: >>> 46:01", "> 46 01",
     "^(?:\\[(?<time>" CLOCK ")\\])?\\[\\w+\\]\\[uart_debug:\\d+\\]: (?:(?<port>[^<>]{1,32}?) ?)?(?:(?<host>>>>)|(?<display><<<)) ",
     .cure = "use UARTDebug::log_hex",
     .aside = "^(?:\\[" CLOCK "\\])?\\[\\w+\\]\\[(?!uart_debug:)[\\w.:-]+\\]", .flags = LAYOUT_LITERALS},
    {"4D's Serial Commander", "gfx_Contrast[FF66 000F] 0.012 (ACK 8 0x0008)", "> FF 66 00 0F < 06 00 08",
     "^(?<host>)[a-z]\\w*\\[(?<data>[0-9a-f]{4}[0-9a-f ]*)\\] +[\\d.,]+ +\\((?:(?<ack>ACK)|(?<nak>NAK))(?: +-?\\d+ +(?<reply>0x[0-9a-f]{4}))?\\)$", .flags = 0},
    {"avrdude", "avrdude: Send: F [46] . [01]\navrdude: Recv: . [06]", "> 46 01 < 06",
     "(?:^avrdude[\\w.]*: (?:\\w+\\(\\): )?(?<dir>Send|Recv):|\\G(?!^)) . \\[(?<data>[0-9a-f]{2})\\]", .flags = 0},
    {"brickd", "2025-03-14 10:15:32.104000 <D> <packet|client.c:333> Received request (U: 2, L: 8, packet: 01 00 00 00 08 03 10 00) from client",
     "> 01 00 00 00 08 03 10 00",
     "^(?<time>" DATE_TIME ") <D> <packet\\|[^>]+> (?:Received|Got) (?:(?<host>request)|(?<display>response|(?:[\\w-]+ )?callback)) "
     "\\(.*?packet: (?<data>[0-9a-f ]+)\\).*",
     .aside = "^" DATE_TIME " <[DIWE]> <(?!packet\\|[^>]+> (?:Received|Got) )"},
    {"ESP-IDF", "I (5210) TX_TASK: 0x3ffb7a10   46 01    |F.|", "> 46 01",
     "^[EWIDV] \\((?<time>[\\d:.]+)\\) (?<dir>[^:]{1,32}): 0x[0-9a-f]{8} {2,}", .flags = 0},
    {"libmodbus", "[46][01]\nWaiting for a confirmation...\n<06>", "> 46 01 < 06",
     "\\G(?:(?<host>\\[)(?<data>[0-9a-f]{2})\\]|(?<display><)(?<data>[0-9a-f]{2})>)(?=$|[[<])",
     .telling = "^(?:<[0-9a-f]{2}>)++$"},
    {"Linux's usb-serial", "pl2303 ttyUSB0: pl2303_write - length = 2, data = 46 01", "> 46 01",
     "^(?:\\[ *(?<time>\\d+\\.\\d+)\\] )?\\S+ (?<port>tty\\w+): \\w*?(?:(?<host>write)|(?<display>read_bulk))\\w* - length = (?<length>\\d{1,9}), data =",
     .aside = "^(?:\\[[ \\d.]+\\] )?\\S+ tty\\w+: (?!.*data =)", .flags = 0},
    {"usbmon", "ffff8800a1b2c300 3629314504 S Bo:1:004:2 -115 2 = 4601", NULL,
     "^[0-9a-f]{8,16} \\d+ [SCE] [CBIZ][io]:\\d+:\\d+",
     .refusal = "this is usbmon's text, which keeps only 32 bytes of a transfer. Record a pcap with \"tcpdump -i usbmon1 -w FILE\""},
    {"Zephyr", "[00:04:07.396,000] <dbg> oled: tx_frame: buf\n    46 01    |F.", "> 46 01",
     "^\\[(?<time>" CLOCK ",\\d{3})\\] <(?:dbg|inf|wrn|err)> (?<dir>[\\w.]+: [a-z_][\\w.]*)(?:: [a-z_]\\w*)?:?$", .flags = 0},
    {"Z-Wave JS", "10:15:32.104 SERIAL » 0x4601   (2 bytes)\n10:15:32.109 SERIAL « [ACK]   (0x06)", "> 46 01 < 06",
     "^(?<time>\\S*(?: \\d\\S+)?) SERIAL (?:(?<host>»)|(?<display>«)) (?:(?<data>0x[0-9a-f]+) +\\((?<length>\\d{1,9}) bytes\\)|\\[\\w+\\] +\\((?<data>0x[0-9a-f]{2})\\))$",
     .aside = "^\\S*(?: \\d\\S+)? (?:DRIVER|CNTRLR|CONFIG) "},
    {0},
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

GRegex *layout_regex(const Layout *layout)
{
    return import_regex(&compiled(layout)->pattern, layout->pattern);
}

const Layout *layout_of(const char *line)
{
    for (const Layout *layout = layouts; layout->name; layout++) {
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
