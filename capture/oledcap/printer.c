/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/printer.h"

#include "common/monitor.h"
#include "common/report.h"
#include "common/terminal.h"
#include "core/text.h"
#include "oledcap/console.h"

#include <stdio.h>
#include <string.h>

#define BYTES_PER_LINE 16

struct Printer {
    const Config *config;
    FILE *file;
    OledMonitor *monitor;
    GString *text;
};

static void append_time(GString *out, int64_t time)
{
    static GDateTime *second; /* the last printed */
    if (!second || g_date_time_to_unix(second) != time / OLED_SECOND) {
        g_clear_pointer(&second, g_date_time_unref);
        second = g_date_time_new_from_unix_local(time / OLED_SECOND);
    }
    g_string_append_printf(out, "%02d:%02d:%02d.%03d ", g_date_time_get_hour(second),
                           g_date_time_get_minute(second), g_date_time_get_second(second),
                           (int)(time % OLED_SECOND / OLED_MS));
}

Printer *printer_new(const Config *config)
{
    Printer *printer = g_new0(Printer, 1);
    printer->config = config;
    printer->file = g_strcmp0(config->output, "-") == 0 ? stderr : stdout;
    printer->text = g_string_new(NULL);
    printer->monitor = oled_monitor_new(config->settings, printer->text, append_time);
    return printer;
}

void printer_forget(Printer *printer, uint32_t channel)
{
    oled_monitor_close(printer->monitor, channel);
}

void printer_free(Printer *printer)
{
    GPtrArray *findings = oled_monitor_finish(printer->monitor);
    printer_flush(printer);
    if (findings->len && !printer->config->quiet) {
        oled_report_counts(g_string_assign(printer->text, "the recording has "), findings);
        oled_report_text(g_string_append(printer->text, ":\n\n"), findings);
        oled_say("%s", g_strchomp(printer->text->str));
    }
    g_ptr_array_unref(findings);
    oled_monitor_free(printer->monitor);
    g_string_free(printer->text, TRUE);
    g_free(printer);
}

static void print_bytes(Printer *printer, const OledRecord *record)
{
    for (size_t at = 0; at < record->len; at += BYTES_PER_LINE) {
        append_time(printer->text, record->time);
        g_string_append_printf(printer->text, "%c ", "><?"[record->dir]);
        oled_describe_bytes(printer->text, record->data + at,
                            MIN(record->len - at, BYTES_PER_LINE));
        g_string_append_c(printer->text, '\n');
    }
}

void printer_record(Printer *printer, const OledRecord *record)
{
    const OledAutodecoder *autodecoder =
        oled_monitor_channel(printer->monitor, record)->autodecoder;
    if (oled_record_is_event(record)) {
        append_time(printer->text, record->time);
        g_string_append(printer->text, "* ");
        oled_record_describe(printer->text, record);
        g_string_append_c(printer->text, '\n');
    }
    bool known = oled_autodecoder_protocol(autodecoder) != NULL;
    size_t start = printer->text->len;
    oled_monitor_feed(printer->monitor, record);
    const OledProtocol *protocol = oled_autodecoder_protocol(autodecoder);
    if (!protocol && oled_record_has_bytes(record)) {
        print_bytes(printer, record);
    } else if (protocol && !known) {
        g_autofree char *line = g_strdup_printf("Detected %s; from the start:\n", protocol->name);
        g_string_insert(printer->text, (gssize)start, line);
    }
}

bool printer_flush(Printer *printer)
{
    if (printer->text->len == 0)
        return true;
    oled_status_clear();
    /* Without a file the printout is the recording, so it is waited for. */
    bool written = true;
    if (printer->config->output)
        console_put(printer->file, printer->text->str);
    else
        written = fputs(printer->text->str, printer->file) >= 0 && fflush(printer->file) == 0;
    g_string_truncate(printer->text, 0);
    return written;
}
