/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/tshark.h"

#include "common/cli.h"
#include "common/terminal.h"
#include "platform/platform.h"

#include <string.h>

/* tshark shares our file offset, which says how far it has read. */
static void show_progress(int input)
{
    OledFileInfo info;
    if (oled_look_at_open(input, &info))
        oled_progress("converting with tshark", (uint64_t)oled_seek(input, 0, SEEK_CUR),
                      (uint64_t)info.size);
}

static char *line_at(const char *text)
{
    return g_strndup(text, strcspn(text, "\r\n"));
}

static void read_log(OledTshark *run, int log)
{
    char text[8192];
    gssize len = oled_read_start(log, text, sizeof text - 1);
    text[MAX(len, 0)] = '\0';
    const char *own = strstr(text, "tshark: ");
    run->complaint = line_at(own ? own + strlen("tshark: ") : text);
    const char *warning = strstr(text, "Dissector bug");
    warning = warning ? warning : strstr(text, "Too many taps");
    run->warning = warning ? line_at(warning) : NULL;
}

static bool run_helper(OledTshark *run, OledHelper tshark, const char *const *words, GError **error)
{
    int log = oled_scratch_file(error);
    if (log < 0)
        return false;
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add_many(builder, "tshark", "-n", "-r", "-", NULL);
    g_strv_builder_addv(builder, (const char **)words);
    g_auto(GStrv) command = g_strv_builder_end(builder);
    tshark.words = (const char *const *)command;
    tshark.log = log;
    bool started = oled_helper_run(&tshark);
    run->status = tshark.status;
    run->fate = tshark.fate;
    if (started)
        read_log(run, log);
    oled_close(log);
    return started || oled_fail(error, "tshark is not installed");
}

bool oled_tshark_run(OledTshark *run, int input, const char *const *words, GError **error)
{
    *run = (OledTshark){.output = oled_scratch_file(error)};
    oled_seek(input, 0, SEEK_SET);
    OledHelper tshark = {.input = input,
                         .output = run->output,
                         .tick = oled_is_terminal(OLED_STDERR) ? show_progress : NULL};
    bool started = run->output >= 0 && run_helper(run, tshark, words, error);
    oled_status_clear();
    return started;
}

bool oled_tshark_pipe(OledTshark *run, int input, int output, const char *const *words,
                      GError **error)
{
    *run = (OledTshark){.output = -1};
    return run_helper(run, (OledHelper){.input = input, .output = output}, words, error);
}

void oled_tshark_clear(OledTshark *run)
{
    if (run->output >= 0)
        oled_close(run->output);
    g_free(run->complaint);
    g_free(run->warning);
}
