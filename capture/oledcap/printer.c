/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/printer.h"

#include "common/terminal.h"
#include "core/text.h"
#include "oledcap/console.h"

#include <stdio.h>
#include <string.h>

#define BYTES_PER_LINE 16

struct Printer {
    const Config *config;
    FILE *file;
    OledContext *context;
    GHashTable *autodecoders; /* by channel number */
    OledAutodecoder *current;
    GString *text;
    GDateTime *second; /* the last printed */
};

static void append_time(Printer *printer, int64_t time)
{
    if (!printer->second || g_date_time_to_unix(printer->second) != time / OLED_SECOND) {
        g_clear_pointer(&printer->second, g_date_time_unref);
        printer->second = g_date_time_new_from_unix_local(time / OLED_SECOND);
    }
    g_string_append_printf(
        printer->text, "%02d:%02d:%02d.%03d ", g_date_time_get_hour(printer->second),
        g_date_time_get_minute(printer->second), g_date_time_get_second(printer->second),
        (int)(time % OLED_SECOND / OLED_MS));
}

static void on_message(const OledMessage *message, void *user)
{
    Printer *printer = user;
    append_time(printer, message->time);
    oled_terminal_message(printer->text, oled_autodecoder_protocol(printer->current), message);
}

Printer *printer_new(const Config *config)
{
    Printer *printer = g_new0(Printer, 1);
    printer->config = config;
    printer->file = g_strcmp0(config->output, "-") == 0 ? stderr : stdout;
    printer->context = oled_context_new(config->settings);
    printer->autodecoders =
        g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)oled_autodecoder_free);
    printer->text = g_string_new(NULL);
    return printer;
}

void printer_forget(Printer *printer, uint32_t channel)
{
    printer->current = g_hash_table_lookup(printer->autodecoders, GUINT_TO_POINTER(channel));
    if (printer->current)
        oled_autodecoder_finish(printer->current);
    g_hash_table_remove(printer->autodecoders, GUINT_TO_POINTER(channel));
}

void printer_free(Printer *printer)
{
    g_autoptr(GList) channels = g_hash_table_get_keys(printer->autodecoders);
    for (const GList *channel = channels; channel; channel = channel->next)
        printer_forget(printer, GPOINTER_TO_UINT(channel->data));
    printer_flush(printer);
    g_hash_table_unref(printer->autodecoders);
    oled_context_free(printer->context);
    g_string_free(printer->text, TRUE);
    g_clear_pointer(&printer->second, g_date_time_unref);
    g_free(printer);
}

static void print_bytes(Printer *printer, const OledRecord *record)
{
    for (size_t at = 0; at < record->len; at += BYTES_PER_LINE) {
        append_time(printer, record->time);
        g_string_append_printf(printer->text, "%c ", "><?"[record->dir]);
        oled_describe_bytes(printer->text, record->data + at,
                            MIN(record->len - at, BYTES_PER_LINE));
        g_string_append_c(printer->text, '\n');
    }
}

void printer_record(Printer *printer, const OledRecord *record)
{
    void *key = GUINT_TO_POINTER(record->channel.number);
    printer->current = g_hash_table_lookup(printer->autodecoders, key);
    if (!printer->current) {
        printer->current =
            oled_autodecoder_new(oled_protocol_find(record->channel.hint), printer->context,
                                 oled_record_decoder_flags(record), on_message, printer);
        g_hash_table_insert(printer->autodecoders, key, printer->current);
    }
    if (record->event != OLED_EVENT_DATA) {
        append_time(printer, record->time);
        g_string_append(printer->text, "* ");
        oled_record_describe(printer->text, record);
        g_string_append_c(printer->text, '\n');
    }
    bool known = oled_autodecoder_protocol(printer->current) != NULL;
    size_t start = printer->text->len;
    oled_record_feed(record, printer->current);
    const OledProtocol *protocol = oled_autodecoder_protocol(printer->current);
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
