/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/log.h"

#include "common/monitor.h"
#include "common/report.h"
#include "common/writer.h"

struct Log {
    const Config *config;
    OledWriter *writer;
    OledMonitor *monitor;
    OledRecord record;
};

Log *log_open(const Config *config, GError **error)
{
    OledWriter *writer = config->output ? oled_writer_open(config->output, config->force,
                                                           OLED_LINKTYPE_NATIVE, error)
                                        : NULL;
    if (config->output && !writer)
        return NULL;
    bool network = config->sim.setup.network && config->sim.protocol->tcp_port;
    Log *log = g_new(Log, 1);
    *log = (Log){config, writer,
                 config->check ? oled_monitor_new(config->sim.settings, NULL, NULL) : NULL,
                 .record.flags = OLED_RECORD_BOTH_WIRES | OLED_RECORD_SIMULATED |
                                 (network ? OLED_RECORD_NETWORK : 0)};
    g_strlcpy(log->record.channel.hint, config->sim.protocol->name, OLED_HINT_SIZE);
    return log;
}

static void add(Log *log)
{
    OledRecord *record = &log->record;
    /* The file has microseconds, and must give the same findings. */
    record->time = oled_wall_time() / OLED_US * OLED_US;
    record->frame++;
    if (log->monitor)
        oled_monitor_feed(log->monitor, record);
    if (!log->writer)
        return;
    oled_writer_record(log->writer, record, false);
    oled_writer_flush(log->writer, NULL); /* a failure is kept for the closing */
}

void log_bytes(Log *log, uint32_t channel, OledDir dir, OledLine line, const uint8_t *data,
               size_t len)
{
    OledRecord *record = &log->record;
    record->channel.number = channel;
    record->dir = dir;
    record->line = log->config->sim.setup.network ? (OledLine){0} : line;
    for (size_t at = 0; at < len; at += record->len) {
        record->data = data + at;
        record->len = MIN(len - at, OLED_MAX_PAYLOAD);
        add(log);
    }
}

void log_transaction(Log *log, const OledTransaction *transaction)
{
    g_autoptr(GByteArray) payload = g_byte_array_new();
    if (!log->record.frame) { /* so that the capture knows that the display was freshly powered */
        log->record.event = OLED_EVENT_RESET;
        add(log);
    }
    oled_transaction_store(transaction, payload, &log->record);
    add(log);
}

void log_end_channel(Log *log, uint32_t channel)
{
    if (log->monitor)
        oled_monitor_close(log->monitor, channel);
}

bool log_check(Log *log, GString *out)
{
    if (!log->monitor)
        return true;
    g_autoptr(GPtrArray) findings = oled_monitor_finish(log->monitor);
    oled_report_ignore(findings, log->config->ignored);
    oled_report_text(out, findings);
    g_string_append_printf(out, "Simulated %s: ", log->config->sim.protocol->name);
    if (!log->record.frame) {
        g_string_append(out, "nothing was sent to it, so nothing could be checked.\n");
        return false;
    }
    oled_report_counts(out, findings);
    g_string_append(out, ".\n");
    return !oled_report_faults(findings);
}

bool log_close(Log *log, GError **error)
{
    bool written = !log->writer || oled_writer_close(log->writer, error);
    g_clear_pointer(&log->monitor, oled_monitor_free);
    g_free(log);
    return written;
}
