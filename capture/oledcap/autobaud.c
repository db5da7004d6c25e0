/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The search goes from the fastest rate down. A rate that is too high shows within a few bytes,
 * because a 0 bit lasts into the stop bit. One that is too low hears so little that it takes long
 * to judge, and in this order it is seldom reached. */
#include "oledcap/autobaud.h"

#include "framing/detect.h"
#include "framing/evidence.h"

#define SLOWEST 300
/* Joining a line in the middle of a byte can cause an error or two. */
#define FEWEST_ERRORS 3
#define BYTES_PER_ERROR 16
/* A rate without errors is given this long to show a protocol. */
#define TRIAL_BYTES 256
#define TRIAL_TIME (10 * OLED_SECOND)
/* A whole message at many times our rate is heard as one byte that is nearly all 1 bits. Such
 * bytes must not pass for DRPC100's short commands. */
#define BLIP 0xF0
#define FEWEST_BLIPS 2
#define MANY_TIMES 8
#define MAX_KEPT 4096  /* events and bytes, on a line that may chatter in its modem lines */
#define CLEAN_BYTES 64 /* without an error, to accept a rate at which no protocol fits */
/* A rate is given up for this much junk, if errors or pauses show that it is not just the rest of
 * a damaged image. */
#define MISFIT_BYTES 16
#define MISFIT_PAUSES 8
#define PAUSE (30 * OLED_MS)

typedef struct {
    QueueItem item;
    unsigned offset;
} Kept;

struct Autobaud {
    const Config *config;
    Queue *queue;
    uint32_t rate;
    int place;           /* of the next usual rate to try */
    uint32_t clean_rate; /* the fastest of this round that gave no errors */
    bool found_before;
    bool first_guess; /* no faster rate has been tried */

    /* At this rate; once it is found, since the last sign that it is right. */
    unsigned bytes, errors, blips, junk, pauses;
    unsigned detailed; /* bytes with a lone bit */
    int64_t first_time, last_time;

    OledDetector *detector; /* NULL once the rate is found */
    GArray *kept;
    GByteArray *kept_bytes;
    OledContext *context;
    OledDecoder *decoder; /* of the protocol found, if there is one */
};

static int fastest_place(void)
{
    int place = 0;
    while (oled_usual_rates[place + 1])
        place++;
    return place;
}

static bool is_heard(const QueueItem *item)
{
    return item->event <= OLED_EVENT_BREAK;
}

static void push(const Autobaud *autobaud, QueueItem item, const uint8_t *data, bool right)
{
    if (!right && is_heard(&item)) {
        item.event = OLED_EVENT_SEARCH;
        item.detail = autobaud->found_before ? OLED_SEARCH_AGAIN : 0;
    }
    queue_push(autobaud->queue, &item, data, true);
}

static void end_trial(Autobaud *autobaud, bool right)
{
    for (unsigned i = 0; i < autobaud->kept->len; i++) {
        const Kept *kept = &g_array_index(autobaud->kept, Kept, i);
        push(autobaud, kept->item, autobaud->kept_bytes->data + kept->offset, right);
    }
    g_array_set_size(autobaud->kept, 0);
    g_byte_array_set_size(autobaud->kept_bytes, 0);
    g_clear_pointer(&autobaud->detector, oled_detector_free);
    g_clear_pointer(&autobaud->decoder, oled_decoder_free);
    autobaud->bytes = autobaud->errors = autobaud->blips = autobaud->detailed = autobaud->junk =
        autobaud->pauses = 0;
}

static void start_trial(Autobaud *autobaud, uint32_t rate)
{
    end_trial(autobaud, false);
    autobaud->rate = rate;
    autobaud->detector = oled_detector_new(autobaud->config->settings, 0);
}

static void watch(const OledMessage *message, void *user)
{
    Autobaud *autobaud = user;
    if (oled_junk_evidence(message))
        autobaud->junk += message->len;
    else if (message->len > 1)
        autobaud->junk -= MIN(autobaud->junk, message->len);
    autobaud->pauses = autobaud->junk ? autobaud->pauses : 0;
}

static void settle(Autobaud *autobaud, const OledProtocol *protocol)
{
    end_trial(autobaud, true);
    autobaud->found_before = true;
    if (protocol)
        autobaud->decoder =
            oled_decoder_new(protocol, autobaud->context, OLED_DECODE_QUIET, watch, autobaud);
    if (autobaud->config->quiet)
        return;
    if (protocol)
        oled_say("found %u baud, where the traffic fits %s", autobaud->rate, protocol->name);
    else
        oled_say(
            "staying at %u baud, which gives no line errors; no display protocol fits at any rate",
            autobaud->rate);
}

void autobaud_skip(Autobaud *autobaud)
{
    autobaud->first_guess = false;
    if (oled_usual_rates[autobaud->place] >= SLOWEST) {
        start_trial(autobaud, oled_usual_rates[autobaud->place--]);
        return;
    }
    uint32_t clean_rate = autobaud->clean_rate;
    autobaud->clean_rate = 0;
    autobaud->place = fastest_place();
    start_trial(autobaud, clean_rate ? clean_rate : oled_usual_rates[autobaud->place]);
    if (clean_rate)
        settle(autobaud, NULL);
}

static bool has_many_errors(const Autobaud *autobaud)
{
    return autobaud->errors >= FEWEST_ERRORS &&
           autobaud->errors * BYTES_PER_ERROR > autobaud->bytes;
}

static bool is_far_too_low(const Autobaud *autobaud)
{
    return autobaud->blips >= FEWEST_BLIPS && 4 * autobaud->blips > 3 * autobaud->bytes &&
           (autobaud->first_guess || autobaud->clean_rate >= MANY_TIMES * autobaud->rate);
}

/* At twice the right rate or more, every bit is heard at least twice. This shows even with an
 * adapter that reports no errors. */
static bool has_lone_bit(uint8_t byte)
{
    unsigned changes = (byte ^ byte >> 1) & 0x7F;
    return changes & changes >> 1;
}

static void search(Autobaud *autobaud, const QueueItem *item, OledChunk chunk)
{
    Kept kept = {*item, autobaud->kept_bytes->len};
    g_array_append_val(autobaud->kept, kept);
    g_byte_array_append(autobaud->kept_bytes, chunk.data, item->len);
    for (size_t i = 0; i < chunk.len; i++) {
        autobaud->blips += chunk.data[i] >= BLIP;
        autobaud->detailed += has_lone_bit(chunk.data[i]);
    }
    bool wrong = has_many_errors(autobaud) || is_far_too_low(autobaud);
    const OledProtocol *protocol = oled_detector_feed(autobaud->detector, &chunk);
    bool slow = autobaud->bytes && item->time - autobaud->first_time > TRIAL_TIME;
    bool over = autobaud->bytes >= TRIAL_BYTES || slow;
    if (protocol && !wrong) {
        settle(autobaud, protocol);
    } else if (wrong || autobaud->kept->len + autobaud->bytes >= MAX_KEPT ||
               (over && !oled_detector_has_lead(autobaud->detector))) {
        if (autobaud->errors < FEWEST_ERRORS && autobaud->bytes >= CLEAN_BYTES &&
            4 * autobaud->detailed >= autobaud->bytes)
            autobaud->clean_rate = MAX(autobaud->clean_rate, autobaud->rate);
        autobaud_skip(autobaud);
    }
}

static void review(Autobaud *autobaud, const OledChunk *chunk, bool paused)
{
    if (autobaud->decoder)
        oled_decoder_feed(autobaud->decoder, chunk);
    autobaud->pauses += paused && autobaud->junk;
    bool errors = has_many_errors(autobaud);
    bool misfit = autobaud->decoder ? autobaud->junk >= MISFIT_BYTES &&
                                          (errors || autobaud->pauses >= MISFIT_PAUSES)
                                    : errors && autobaud->errors >= MISFIT_BYTES;
    if (autobaud->bytes >= TRIAL_BYTES)
        autobaud->bytes = autobaud->errors = 0;
    if (!misfit)
        return;
    if (!autobaud->config->quiet)
        oled_say("the traffic no longer fits %u baud; searching again", autobaud->rate);
    autobaud->place = fastest_place();
    autobaud->clean_rate = 0;
    autobaud_skip(autobaud);
}

void autobaud_hear(Autobaud *autobaud, const QueueItem *item, const uint8_t *data)
{
    if (item->line.baud != autobaud->rate && !autobaud->kept->len) { /* the rest of a read */
        push(autobaud, *item, data, false);
        return;
    }
    OledChunk chunk = {data, is_heard(item) ? item->len : 0, item->dir, 1, item->time};
    bool paused = item->time - autobaud->last_time > PAUSE + oled_line_time(item->line, item->len);
    autobaud->last_time = item->time;
    autobaud->first_time = autobaud->bytes ? autobaud->first_time : item->time;
    autobaud->bytes += (unsigned)chunk.len + (item->event == OLED_EVENT_BREAK);
    autobaud->errors += item->event == OLED_EVENT_LINE_ERROR || item->event == OLED_EVENT_BREAK;
    if (autobaud->detector) {
        search(autobaud, item, chunk);
        return;
    }
    push(autobaud, *item, data, true);
    review(autobaud, &chunk, paused);
}

uint32_t autobaud_rate(const Autobaud *autobaud)
{
    return autobaud->rate;
}

Autobaud *autobaud_new(const Config *config, Queue *queue)
{
    Autobaud *autobaud = g_new(Autobaud, 1);
    *autobaud = (Autobaud){config,
                           queue,
                           .place = fastest_place(),
                           .first_guess = true,
                           .kept = g_array_new(FALSE, FALSE, sizeof(Kept)),
                           .kept_bytes = g_byte_array_sized_new(TRIAL_BYTES),
                           .context = oled_context_new(config->settings)};
    start_trial(autobaud, config->port.line.baud);
    return autobaud;
}

void autobaud_free(Autobaud *autobaud)
{
    if (autobaud->detector)
        oled_say("warning: the rate was not found, so the last bytes are marked as heard while "
                 "searching");
    end_trial(autobaud, false);
    g_array_unref(autobaud->kept);
    g_byte_array_unref(autobaud->kept_bytes);
    oled_context_free(autobaud->context);
    g_free(autobaud);
}
