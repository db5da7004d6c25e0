/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/cutter.h"

struct OledCutter {
    OledContext *context;
    OledAutodecoder *autodecoder; /* NULL without a protocol */
    OledRecordSink sink;
    void *user;
    int64_t clock; /* the last time that a record had */
    uint32_t fed;  /* records so far */

    /* Only the wire that spoke last can have bytes waiting. */
    OledRecord last;
    GByteArray *held;
    size_t start; /* of the waiting bytes within `held` */
    /* Stream positions, by wire. */
    uint64_t framed[OLED_WIRES];
    uint64_t given[OLED_WIRES];
};

size_t oled_cutter_held(const OledCutter *cutter)
{
    return cutter->held->len - cutter->start;
}

static void give(OledCutter *cutter, size_t len, int64_t time)
{
    if (len == 0)
        return;
    OledRecord record = cutter->last;
    record.data = cutter->held->data + cutter->start;
    record.len = len;
    record.time = time;
    cutter->start += len;
    cutter->given[record.dir] += len;
    cutter->sink(&record, cutter->user);
}

static void on_message(const OledMessage *message, void *user)
{
    OledCutter *cutter = user;
    uint64_t end = cutter->framed[message->wire] += message->len;
    if (end > cutter->given[message->wire])
        give(cutter, end - cutter->given[message->wire],
             cutter->last.time == OLED_NO_TIME ? OLED_NO_TIME : message->time);
}

OledCutter *oled_cutter_new(const OledProtocol *protocol, const OledContext *settings,
                            OledRecordSink sink, void *user)
{
    OledCutter *cutter = g_new0(OledCutter, 1);
    cutter->context = oled_context_new(settings);
    if (protocol)
        cutter->autodecoder = oled_autodecoder_new(
            protocol, cutter->context, OLED_DECODE_LENIENT | OLED_DECODE_QUIET, on_message, cutter);
    cutter->sink = sink;
    cutter->user = user;
    cutter->held = g_byte_array_new();
    return cutter;
}

void oled_cutter_free(OledCutter *cutter)
{
    g_clear_pointer(&cutter->autodecoder, oled_autodecoder_free);
    oled_context_free(cutter->context);
    g_byte_array_unref(cutter->held);
    g_free(cutter);
}

void oled_cutter_flush(OledCutter *cutter)
{
    give(cutter, oled_cutter_held(cutter), cutter->last.time);
}

void oled_cutter_feed(OledCutter *cutter, const OledRecord *record)
{
    bool data = record->event == OLED_EVENT_DATA;
    if (!data || record->dir != cutter->last.dir || record->line.baud != cutter->last.line.baud)
        oled_cutter_flush(cutter);
    g_byte_array_remove_range(cutter->held, 0, (unsigned)cutter->start);
    cutter->start = 0;

    if (data) {
        cutter->last = *record;
        g_byte_array_append(cutter->held, record->data, (unsigned)record->len);
    } else {
        cutter->given[record->dir] += oled_record_has_bytes(record) ? record->len : 0;
        cutter->sink(record, cutter->user);
    }
    if (cutter->autodecoder) {
        OledRecord numbered = *record;
        numbered.frame = ++cutter->fed;
        numbered.time = cutter->clock = record->time == OLED_NO_TIME ? cutter->clock : record->time;
        oled_record_feed(&numbered, cutter->autodecoder);
    }
}
