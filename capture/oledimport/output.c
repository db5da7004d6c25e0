/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/output.h"

#include "common/files.h"
#include "common/writer.h"
#include "core/rtac.h"
#include "core/text.h"
#include "core/transaction.h"

#include <errno.h>
#include <stdio.h>

#define MAX_NAMES 600 /* bytes of a comment */

struct Output {
    OutputFormat format;
    char *path;
    OledWriter *writer;
    uint8_t lines; /* the modem lines, in the same bits as RTAC's */

    FILE *file;
    OledContext *context;
    OledAutodecoder *autodecoder;
    GString *text;
    GString *names; /* of the messages in a transaction */
    bool on_bus;
    OledLine line; /* as last written */
    int64_t origin;
    uint32_t records;
};

static void write_time(Output *output, int64_t time)
{
    int64_t micro = MAX(time - output->origin, 0) / OLED_US;
    g_string_append_printf(output->text, "@%" G_GINT64_FORMAT ".%06d ", micro / 1000000,
                           (int)(micro % 1000000));
}

static void write_line(Output *output, OledDir dir, int64_t time, const uint8_t *data, size_t len)
{
    write_time(output, time);
    g_string_append_printf(output->text, "%c ", "><?"[dir]);
    oled_append_hex(output->text, data, len);
}

static void end_line(Output *output)
{
    fprintf(output->file, "%s\n", output->text->str);
    g_string_truncate(output->text, 0);
}

static void write_message(const OledMessage *message, void *user)
{
    Output *output = user;
    if (output->on_bus) {
        if (output->names->len < MAX_NAMES)
            oled_describe(g_string_append(output->names, output->names->len ? "; " : "  # "),
                          message);
        return;
    }
    OledDir dir = message->flags & OLED_ECHO ? message->wire : message->dir;
    write_line(output, dir, message->time, message->data, message->len);
    g_string_append(output->text, "  # ");
    oled_describe(output->text, message);
    end_line(output);
}

/* A line is a transaction here, and not a message. */
static void write_transaction(Output *output, const OledRecord *record)
{
    OledTransaction transaction;
    output->on_bus = true;
    g_string_truncate(output->names, 0);
    if (output->autodecoder)
        oled_record_feed(record, output->autodecoder);
    write_time(output, record->time);
    if (oled_transaction_parse(record, &transaction)) {
        oled_transaction_describe(output->text, &transaction);
        g_string_append(output->text, output->names->str);
    } else {
        g_string_append(output->text,
                        record->event == OLED_EVENT_RESET ? "reset" : "# a damaged record");
    }
    end_line(output);
}

static void write_text(Output *output, OledRecord record)
{
    if (record.line.baud && !oled_line_equal(record.line, output->line)) {
        output->line = record.line;
        fprintf(output->file, "# line: %u %u%c%u\n", record.line.baud, record.line.data_bits,
                record.line.parity ? record.line.parity : 'N', record.line.stop_bits);
    }
    if (output->records++ == 0) {
        output->origin = record.time;
        if (record.flags & OLED_RECORD_SIMULATED)
            fputs("# simulated traffic\n", output->file);
    }
    if (oled_record_is_transaction(&record) || record.event == OLED_EVENT_RESET) {
        write_transaction(output, &record);
        return;
    }
    if (record.event != OLED_EVENT_DATA) {
        g_string_append(output->text, "# ");
        oled_record_describe(output->text, &record);
        end_line(output);
    }
    record.frame = output->records;
    if (output->autodecoder) {
        oled_record_feed(&record, output->autodecoder);
    } else if (oled_record_has_bytes(&record) && record.len) {
        write_line(output, record.dir, record.time, record.data, record.len);
        end_line(output);
    }
}

static void write_rtac_packet(Output *output, const OledRecord *record, uint8_t event, size_t at,
                              size_t len)
{
    uint32_t time[] = {g_htonl((uint32_t)(record->time / OLED_SECOND)),
                       g_htonl((uint32_t)(record->time % OLED_SECOND / OLED_US))};
    g_autoptr(GByteArray) packet = g_byte_array_sized_new((unsigned)(RTAC_HEADER + len));
    g_byte_array_append(packet, (const uint8_t *)time, sizeof time);
    g_byte_array_append(packet, (const uint8_t[]){event, output->lines, 0, 0}, 4);
    if (len)
        g_byte_array_append(packet, record->data + at, (unsigned)len);
    oled_writer_packet(output->writer, record->time, packet->data, packet->len, packet->len);
}

/* An RTAC event has no direction, so a damaged byte follows its event as data. */
static void write_rtac(Output *output, const OledRecord *record)
{
    static const uint8_t by_direction[] = {RTAC_TX_START, RTAC_RX_START, RTAC_CAPTURE_COMPLETE};
    uint8_t event = oled_record_is_gap(record) ? RTAC_DATA_LOST : RTAC_STATUS;
    if (record->event == OLED_EVENT_MODEM)
        output->lines = record->detail;
    else if (record->event == OLED_EVENT_LINE_ERROR)
        event = record->detail & OLED_ERROR_PARITY ? RTAC_PARITY_ERROR : RTAC_FRAMING_ERROR;
    else if (record->event == OLED_EVENT_BREAK)
        event = RTAC_BREAK;
    if (record->event != OLED_EVENT_DATA)
        write_rtac_packet(output, record, event, 0, 0);
    for (size_t at = 0; oled_record_has_bytes(record) && at < record->len; at += OLED_MAX_PAYLOAD)
        write_rtac_packet(output, record, by_direction[record->dir], at,
                          MIN(record->len - at, OLED_MAX_PAYLOAD));
}

Output *output_open(const char *path, bool force, OutputFormat format, const OledProtocol *protocol,
                    const OledContext *settings, GError **error)
{
    Output output = {.format = format};
    if (format == OUTPUT_RTAC && protocol && protocol->bus) {
        oled_fail(error,
                  "RTAC Serial cannot hold I2C or SPI; write a native capture or a transcript");
        return NULL;
    }
    if (format == OUTPUT_TRANSCRIPT) {
        int fd = oled_create(path, force, error);
        output.file = fd < 0 ? NULL : oled_stream(fd, "w");
    } else {
        output.writer = oled_writer_open(
            path, force, format == OUTPUT_RTAC ? OLED_LINKTYPE_RTAC : OLED_LINKTYPE_NATIVE, error);
    }
    if (!output.file && !output.writer)
        return NULL;
    Output *opened = g_memdup2(&output, sizeof output);
    opened->path = g_strdup(path);
    opened->text = g_string_new(NULL);
    opened->names = g_string_new(NULL);
    opened->context = oled_context_new(settings);
    if (opened->file && protocol) {
        fprintf(opened->file, "# protocol: %s\n", protocol->name);
        opened->autodecoder =
            oled_autodecoder_new(protocol, opened->context, 0, write_message, opened);
    }
    return opened;
}

void output_record(Output *output, const OledRecord *record, bool original_frame)
{
    if (output->format == OUTPUT_TRANSCRIPT)
        write_text(output, *record);
    else if (output->format == OUTPUT_RTAC)
        write_rtac(output, record);
    else
        oled_writer_record(output->writer, record, original_frame);
}

bool output_close(Output *output, GError **error)
{
    if (output->autodecoder) {
        oled_autodecoder_finish(output->autodecoder);
        oled_autodecoder_free(output->autodecoder);
    }
    bool written;
    if (output->writer) {
        written = oled_writer_close(output->writer, error);
    } else {
        written = !ferror(output->file);
        written = (fclose(output->file) == 0 && written) || errno == EPIPE ||
                  oled_fail(error, "cannot write %s: %s", output->path, g_strerror(errno));
    }
    oled_context_free(output->context);
    g_string_free(output->text, TRUE);
    g_string_free(output->names, TRUE);
    g_free(output->path);
    g_free(output);
    return written;
}
