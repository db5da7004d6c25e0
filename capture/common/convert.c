/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/convert.h"

#include "common/cli.h"
#include "common/tshark.h"

#include <string.h>

#define USER_DLTS 16
#define FIRST_USER_DLT 147

static char **command_line(const char **output, char **decode_as, bool reorder_tcp)
{
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_addv(words, output);
    g_strv_builder_add_many(
        words, "-d", "rtacser.data,oled", "-o", "tcp.no_subdissector_on_error:FALSE", "-o",
        reorder_tcp ? "tcp.reassemble_out_of_order:TRUE" : "tcp.reassemble_out_of_order:FALSE",
        NULL);
    for (int i = 0; i < USER_DLTS; i++) {
        g_autofree char *row =
            g_strdup_printf("uat:user_dlts:\"User %d (DLT=%d)\",\"oled\",\"0\",\"\",\"0\",\"\"", i,
                            FIRST_USER_DLT + i);
        g_strv_builder_add_many(words, "-o", row, NULL);
    }
    for (char **rule = decode_as; rule && *rule; rule++)
        g_strv_builder_add_many(words, "-d", *rule, NULL);
    return g_strv_builder_end(words);
}

static bool explain(const OledTshark *run, const char *path, char **damage, GError **error)
{
    const char *complaint = run->complaint;
    if (run->warning && damage)
        oled_say("warning: tshark has left part of %s out: %s", path, run->warning);
    if (run->status == 0)
        return true;
    if (strstr(complaint, "cut short") || strstr(complaint, "damaged or corrupt")) {
        if (damage)
            *damage = g_strdup(strstr(complaint, "cut short")
                                   ? "it is cut short in the middle of a record"
                                   : "a record is corrupt");
        return true;
    }
    if (strstr(complaint, "\"oled\"") || strstr(complaint, "OLED") ||
        strstr(complaint, "user_dlts"))
        return oled_fail(
            error,
            "%s is not in the native format, and tshark lacks the oledshark plugin to convert "
            "it; install the plugin",
            path);
    if (strstr(complaint, "isn't a capture file"))
        return oled_fail(error,
                         "%s is not a capture file; oledimport converts text and raw bytes, unless "
                         "they are compressed",
                         path);
    if (run->fate)
        return oled_fail(error, "tshark died reading %s: %s", path, run->fate);
    return oled_fail(error, "tshark cannot read %s: %s", path, complaint);
}

static bool lacks_tshark(const char *path, GError **error)
{
    g_prefix_error(error,
                   "%s is not in the native format, and converting it needs tshark with "
                   "the oledshark plugin; ",
                   path);
    return false;
}

int oled_convert(int input, const char *path, char **decode_as, bool reorder_tcp, char **damage,
                 GError **error)
{
    const char *output[] = {"-Q", "-U", "OLED", "-F", "nsecpcap", "-w", "-", NULL};
    g_auto(GStrv) words = command_line(output, decode_as, reorder_tcp);
    g_auto(OledTshark) run = {.output = -1};
    bool converted = oled_tshark_run(&run, input, (const char *const *)words, error)
                         ? explain(&run, path, damage, error)
                         : lacks_tshark(path, error);
    return converted ? oled_duplicate(run.output) : -1;
}

bool oled_convert_to_lines(int input, int lines, const char *path, char **decode_as, GError **error)
{
    const char *output[] = {"-l",
                            "-T",
                            "fields",
                            "-e",
                            "oled.record",
                            "-E",
                            "occurrence=a",
                            "-E",
                            "aggregator=,",
                            "-o",
                            "oled.records:TRUE",
                            "-o",
                            "oled.screens:FALSE",
                            NULL};
    g_auto(GStrv) words = command_line(output, decode_as, false);
    g_auto(OledTshark) run = {.output = -1};
    return oled_tshark_pipe(&run, input, lines, (const char *const *)words, error)
               ? explain(&run, path, NULL, error)
               : lacks_tshark(path, error);
}

bool oled_has_capture_magic(int fd)
{
    static const char *const magics[] = {
        "\xD4\xC3\xB2\xA1",
        "\xA1\xB2\xC3\xD4",
        "\x4D\x3C\xB2\xA1",
        "\xA1\xB2\x3C\x4D", /* pcap */
        "\x0A\x0D\x0D\x0A", /* pcapng */
        "\x1F\x8B\x08",
        "\x28\xB5\x2F\xFD",
        "\x04\x22\x4D\x18", /* gzip, zstd and LZ4 */
        "snoop",
        "GMBU",
        "RTSS",                                   /* snoop and NetMon */
        "+---------+---------------+----------+", /* K12, which is text */
    };
    char start[40] = "";
    if (oled_read_start(fd, start, sizeof start) < 0)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if (memcmp(start, magics[i], strlen(magics[i])) == 0)
            return true;
    return false;
}

/* Some formats have no magic, and chance can fit one packet of those, but hardly two. */
bool oled_tshark_reads(int fd)
{
    g_auto(OledTshark) run = {.output = -1};
    const char *const words[] = {"-c", "20",           "-Y", "frame.number > 1", "-T", "fields",
                                 "-e", "frame.number", NULL};
    return oled_tshark_run(&run, fd, words, NULL) && run.status == 0 &&
           oled_seek(run.output, 0, SEEK_END) > 0;
}
