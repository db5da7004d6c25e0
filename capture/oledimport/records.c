/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/records.h"

#include "common/terminal.h"

#define PAUSE OLED_MS /* left between two pieces that have no time */
/* Where no message ends, a record ends after this much silence or this many bytes. */
#define IDLE (20 * OLED_MS)
#define UNDECODED_RECORD 256
#define BUS_CLOCK 400000 /* for transactions that have no time */

void import_detect(Import *import)
{
    g_autoptr(OledContext) context = oled_context_new(import->given.settings);
    g_autoptr(OledAutodecoder) autodecoder =
        oled_autodecoder_new(import->protocol, context, 0, NULL, NULL);
    size_t seen = 0;
    int64_t time = 0;
    for (unsigned i = 0; i < import->pieces->len && seen < OLED_MAX_UNDETECTED &&
                         !oled_autodecoder_is_sure(autodecoder);
         i++) {
        const ImportPiece *piece = import_piece(import, i);
        time = piece->time == OLED_NO_TIME ? time + PAUSE : piece->time;
        OledChunk chunk = {import->bytes->data + piece->offset,
                           MIN(piece->len, OLED_MAX_UNDETECTED), piece->dir, i + 1, time};
        if (piece->event == OLED_EVENT_DATA)
            oled_autodecoder_feed(autodecoder, &chunk);
        seen += piece->len;
    }
    import->protocol = oled_autodecoder_protocol(autodecoder);
}

typedef struct {
    OledRecordSink sink;
    void *user;
    OledLine pace; /* for records of no known rate */
    int64_t clock;
} Clock;

/* Times never run backwards, so a line added to a transcript cannot reorder it. */
static void stamp(const OledRecord *record, void *user)
{
    Clock *clock = user;
    OledRecord stamped = *record;
    if (record->time == OLED_NO_TIME)
        clock->clock +=
            PAUSE + oled_line_time(record->line.baud ? record->line : clock->pace, record->len);
    else
        clock->clock = MAX(clock->clock, record->time);
    stamped.time = clock->clock;
    clock->sink(&stamped, clock->user);
}

static void recut(OledCutter *cutter, bool decoded, OledRecord record, int64_t *previous)
{
    if (record.time != OLED_NO_TIME && *previous != OLED_NO_TIME &&
        record.time - *previous > IDLE + oled_line_time(record.line, 2))
        oled_cutter_flush(cutter);
    *previous = record.time;
    size_t left = record.len;
    do {
        record.len = MIN(left, UNDECODED_RECORD);
        oled_cutter_feed(cutter, &record);
        if (!decoded &&
            (record.time == OLED_NO_TIME || oled_cutter_held(cutter) >= UNDECODED_RECORD))
            oled_cutter_flush(cutter);
        record.data += record.len;
        left -= record.len;
    } while (left);
}

static OledLine line_of(const Import *import, const ImportPiece *piece)
{
    OledLine line = oled_line_overlay(piece->line, import->given.line);
    if (import->on_bus)
        return (OledLine){0};
    return line.baud || line.data_bits
               ? oled_line_overlay(oled_default_line(import->protocol), line)
               : line;
}

void import_emit(const Import *import, uint8_t flags, OledRecordSink sink, void *user)
{
    /* A logic analyser's times are negative before its trigger. */
    int64_t earliest = 0;
    bool heard[OLED_WIRES] = {false};
    for (unsigned i = 0; i < import->pieces->len; i++) {
        heard[import_piece(import, i)->dir] = true;
        if (import_piece(import, i)->time != OLED_NO_TIME)
            earliest = MIN(earliest, import_piece(import, i)->time);
    }
    OledRecord record = {.flags = flags};
    if (heard[OLED_HOST] && heard[OLED_DISPLAY] && !import->on_bus)
        record.flags |= OLED_RECORD_BOTH_WIRES;
    g_strlcpy(record.channel.hint, import->protocol ? import->protocol->name : "", OLED_HINT_SIZE);

    Clock clock = {sink, user, .pace = oled_default_line(import->protocol)};
    clock.pace.baud = import->on_bus ? BUS_CLOCK : clock.pace.baud;
    OledCutter *cutter = oled_cutter_new(import->protocol, import->given.settings, stamp, &clock);
    int64_t previous = OLED_NO_TIME;
    for (unsigned i = 0; i < import->pieces->len; i++) {
        const ImportPiece *piece = import_piece(import, i);
        if (i % IMPORT_PROGRESS_STEP == 0)
            oled_progress("writing", i, import->pieces->len);
        record.line = line_of(import, piece);
        record.dir = piece->dir;
        record.event = piece->event;
        record.detail = piece->detail;
        record.data = import->bytes->data + piece->offset;
        record.len = piece->len;
        record.time = piece->time == OLED_NO_TIME ? OLED_NO_TIME : piece->time - earliest;
        if (record.len == 0 && record.event == OLED_EVENT_DATA)
            continue;
        if (import->recut)
            recut(cutter, import->protocol != NULL, record, &previous);
        else
            stamp(&record, &clock);
    }
    oled_cutter_flush(cutter);
    oled_cutter_free(cutter);
    oled_status_clear();
}
