/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/recorder.h"

#include "common/cutter.h"
#include "common/terminal.h"
#include "oledcap/console.h"
#include "oledcap/ring.h"
#include "oledcap/segments.h"
#include "platform/platform.h"

/* How long bytes may wait for the end of their message. With a round of the queue before it and
 * one after, that keeps the promise of 250 ms. */
#define HOLD (180 * OLED_MS)
#define STATUS_PERIOD (200 * OLED_MS)
/* How long the reader of a pipe may take to read the rest. */
#define PIPE_PATIENCE (5 * OLED_SECOND)

struct Recorder {
    const Config *config;
    Queue *queue;
    GThread *thread;
    int done; /* a wakeup */
    int pipe;
    int64_t stop_at;

    /* The thread's own, until it is joined. */
    Ring *ring;
    OledCutter *cutter;
    Printer *printer;
    Segments *segments;
    OledRecord common;
    GError *error;
    bool finished;
    int64_t hold_until;
    int64_t status_due;
    bool status_stale;
    uint64_t records, bytes[OLED_WIRES], errors, lost;
};

static OledWriter *admit(Recorder *recorder)
{
    OledWriter *writer = NULL;
    if (!recorder->finished && recorder->ring) {
        writer = ring_next(recorder->ring, &recorder->error);
        recorder->finished = !writer;
    }
    recorder->records += !recorder->finished;
    return writer;
}

static void check_count(Recorder *recorder)
{
    uint64_t most = recorder->config->stop.packets;
    recorder->finished |= most && recorder->records >= most;
    recorder->status_stale = true;
}

static void store_record(const OledRecord *record, void *user)
{
    Recorder *recorder = user;
    OledWriter *writer = admit(recorder);
    if (recorder->finished)
        return;
    if (writer)
        oled_writer_record(writer, record, false);
    if (recorder->printer) {
        OledRecord numbered = *record;
        numbered.frame = (uint32_t)recorder->records;
        printer_record(recorder->printer, &numbered);
    }
    recorder->bytes[record->dir] += oled_record_has_bytes(record) ? record->len : 0;
    recorder->bytes[record->dir] += oled_record_is_transaction(record) ? record->len - 1 : 0;
    recorder->errors +=
        record->event == OLED_EVENT_LINE_ERROR || record->event == OLED_EVENT_BUS_ERROR;
    recorder->lost += record->event == OLED_EVENT_OVERRUN ? MAX(oled_record_lost(record), 1) : 0;
    check_count(recorder);
}

static void take_record(const QueueItem *item, const uint8_t *data, void *user)
{
    Recorder *recorder = user;
    OledRecord *record = &recorder->common;
    record->time = item->time;
    record->line = item->line;
    record->dir = item->dir;
    record->event = item->event;
    record->detail = item->detail;
    record->data = data;
    record->len = item->len;
    if (!recorder->cutter) {
        store_record(record, recorder);
        return;
    }
    oled_cutter_feed(recorder->cutter, record);
    /* If no more is held than just came, the older bytes are out. */
    size_t held = oled_cutter_held(recorder->cutter);
    if (held == 0)
        recorder->hold_until = OLED_NEVER;
    else if (held <= item->len)
        recorder->hold_until = oled_now() + HOLD - CLAMP(oled_wall_time() - item->time, 0, HOLD);
}

/* A file of packets has no place for a loss, but the gap in the sequence numbers shows it. */
static void take_packet(const QueueItem *item, const uint8_t *data, void *user)
{
    Recorder *recorder = user;
    if (item->event != OLED_EVENT_DATA) {
        recorder->lost += oled_record_lost(&(OledRecord){.data = data, .len = item->len});
        return;
    }
    OledWriter *writer = admit(recorder);
    if (recorder->finished)
        return;
    if (writer)
        oled_writer_packet(writer, item->time, data, item->len, item->wire_len);
    if (recorder->segments)
        segments_feed(recorder->segments, item->time, (uint32_t)recorder->records, data, item->len);
    recorder->bytes[OLED_UNKNOWN] += item->len;
    check_count(recorder);
}

static char *describe_totals(const Recorder *recorder)
{
    static const char *const sources[] = {" from the host", " from the display", ""};
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%" G_GUINT64_FORMAT " records", recorder->records);
    for (int dir = 0; dir < OLED_WIRES; dir++)
        if (recorder->bytes[dir])
            g_string_append_printf(text, ", %" G_GUINT64_FORMAT " bytes%s", recorder->bytes[dir],
                                   sources[dir]);
    if (recorder->errors)
        g_string_append_printf(text, ", %" G_GUINT64_FORMAT " line errors", recorder->errors);
    if (recorder->lost)
        g_string_append_printf(text, ", at least %" G_GUINT64_FORMAT " bytes LOST", recorder->lost);
    return g_string_free(text, FALSE);
}

static void update_status(Recorder *recorder)
{
    if (recorder->status_due == OLED_NEVER || !recorder->status_stale ||
        oled_now() < recorder->status_due)
        return;
    g_autofree char *totals = describe_totals(recorder);
    oled_status_line(totals);
    recorder->status_stale = false;
    recorder->status_due = oled_now() + STATUS_PERIOD;
}

static void end_round(Recorder *recorder)
{
    if (recorder->ring && !recorder->error)
        recorder->finished |=
            !ring_flush(recorder->ring, &recorder->error) || ring_finished(recorder->ring);
    if (recorder->printer && !printer_flush(recorder->printer))
        recorder->finished = true;
    update_status(recorder);
}

static void *run(void *user)
{
    Recorder *recorder = user;
    QueueVisitor take = recorder->config->mode == MODE_NETWORK ? take_packet : take_record;
    for (bool open = true; open && !recorder->finished;) {
        update_status(recorder);
        int64_t deadline =
            MIN(recorder->hold_until, recorder->status_stale ? recorder->status_due : OLED_NEVER);
        open = queue_take(recorder->queue, deadline, take, recorder);
        if (recorder->cutter &&
            (!open || recorder->config->holds_nothing || oled_now() >= recorder->hold_until)) {
            oled_cutter_flush(recorder->cutter);
            recorder->hold_until = OLED_NEVER;
        }
        end_round(recorder);
    }
    g_clear_pointer(&recorder->segments, segments_free);
    g_clear_pointer(&recorder->printer, printer_free);
    oled_wakeup_send(recorder->done);
    return NULL;
}

Recorder *recorder_new(const Config *config, int linktype, GError **error)
{
    Ring *ring = config->output ? ring_open(config, linktype, error) : NULL;
    if (config->output && !ring)
        return NULL;
    Recorder *recorder = g_new(Recorder, 1);
    *recorder = (Recorder){
        .config = config,
        .queue = queue_new(config->queue_size, !config->holds_nothing),
        .done = oled_wakeup_new(),
        .pipe = ring ? ring_pipe(ring) : OLED_STDOUT,
        .stop_at = config->stop.duration ? oled_now() + config->stop.duration : OLED_NEVER,
        .ring = ring,
        .printer = config->print ? printer_new(config) : NULL,
        .common.flags = (config->mode == MODE_PORT ? 0 : OLED_RECORD_BOTH_WIRES) |
                        (config->simulated ? OLED_RECORD_SIMULATED : 0),
        .hold_until = OLED_NEVER,
        .status_due =
            !config->quiet && !config->command && oled_is_terminal(OLED_STDERR) ? 0 : OLED_NEVER,
        .status_stale = true,
    };
    if (config->mode == MODE_NETWORK) {
        recorder->segments =
            config->print ? segments_new(config, linktype, recorder->printer) : NULL;
    } else if (config->protocol) {
        g_strlcpy(recorder->common.channel.hint, config->protocol->name, OLED_HINT_SIZE);
        if (config->mode != MODE_I2C)
            recorder->cutter =
                oled_cutter_new(config->protocol, config->settings, store_record, recorder);
    }
    return recorder;
}

void recorder_start(Recorder *recorder)
{
    recorder->thread = g_thread_new("recorder", run, recorder);
}

Queue *recorder_queue(const Recorder *recorder)
{
    return recorder->queue;
}

void recorder_pollfds(const Recorder *recorder, int signals, OledWait *fds)
{
    fds[0] = (OledWait){signals, OLED_READABLE, 0};
    fds[1] = (OledWait){recorder->done, OLED_READABLE, 0};
    fds[2] = (OledWait){recorder->pipe, 0, 0}; /* errors and hang-ups need no asking */
}

bool recorder_should_stop(const Recorder *recorder, const OledWait *fds)
{
    return fds[0].revents || fds[1].revents || fds[2].revents ||
           (recorder->stop_at != OLED_NEVER && oled_now() >= recorder->stop_at);
}

int64_t recorder_deadline(const Recorder *recorder)
{
    return recorder->stop_at;
}

/* A disk is waited for, until a second signal. A pipe whose reader has stalled is not. */
static bool await_thread(const Recorder *recorder, int signals)
{
    while (oled_take_signal(signals))
        continue;
    OledWait fds[] = {{recorder->done, OLED_READABLE, 0}, {signals, OLED_READABLE, 0}};
    if (oled_poll_until(fds, 1, oled_now() + OLED_SECOND))
        return true;
    while (oled_take_signal(signals))
        continue;
    oled_poll_until(fds, 2, recorder->pipe >= 0 ? oled_now() + PIPE_PATIENCE : OLED_NEVER);
    return fds[0].revents != 0;
}

bool recorder_finish(Recorder *recorder, int signals, GError **error)
{
    queue_close(recorder->queue);
    if (!await_thread(recorder, signals)) {
        oled_say("gave up waiting for the output, so the last records were not written");
        console_finish();
        oled_abandon();
    }
    g_thread_join(recorder->thread);
    if (recorder->ring)
        ring_close(recorder->ring, recorder->error ? NULL : &recorder->error);
    g_autofree char *totals = describe_totals(recorder);
    if (!recorder->config->quiet)
        oled_say("%s", totals);

    bool written = !recorder->error;
    if (!written)
        g_propagate_error(error, recorder->error);
    g_clear_pointer(&recorder->cutter, oled_cutter_free);
    queue_free(recorder->queue);
    oled_close(recorder->done);
    g_free(recorder);
    return written;
}
