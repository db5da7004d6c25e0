/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/pacer.h"

#include "platform/platform.h"

#include <stdio.h>

/* A sleep ends tens of microseconds late, so the last stretch is spun. */
#define SPIN (150 * OLED_US)
#define HURRIED_GAP (100 * OLED_MS)
#define FAR_FUTURE 4e18

bool pacer_await(Pacer *pacer, int64_t recorded, bool within_message, GError **error)
{
    const Config *config = pacer->config;
    int64_t since = oled_now();
    if (!pacer->started)
        *pacer = (Pacer){config, pacer->device, true, since, recorded, 0, pacer->stepping};
    if (config->speed > 0 && recorded > pacer->recorded)
        pacer->elapsed +=
            MIN((double)(recorded - pacer->recorded) / config->speed, (double)config->max_gap);
    pacer->recorded = MAX(pacer->recorded, recorded);

    int64_t due = pacer->origin + (int64_t)MIN(pacer->elapsed, FAR_FUTURE);
    for (;;) {
        if (device_interrupted(pacer->device))
            due = MIN(due, within_message ? since + HURRIED_GAP : 0);
        if (due - SPIN <= oled_now())
            break;
        if (!device_listen(pacer->device, due - SPIN, -1, error))
            return false;
    }
    /* Even when late, take in what has come: a callback, a signal, a lost video signal. */
    if (!device_listen(pacer->device, 0, -1, error))
        return false;
    while (oled_now() < due)
        continue;
    return true;
}

/* After a pause of unknown length the recorded gaps resume from now. */
static void resume(Pacer *pacer)
{
    pacer->origin = oled_now();
    pacer->elapsed = 0;
}

bool pacer_hold(Pacer *pacer, GError **error)
{
    const char *why = pacer->config->hold ? device_not_ready(pacer->device) : NULL;
    if (!why)
        return true;
    if (!pacer->config->quiet)
        oled_say("holding back while the board is %s", why);
    int64_t deadline = oled_now() + pacer->config->ready_timeout;
    while ((why = device_not_ready(pacer->device)) && !device_interrupted(pacer->device)) {
        if (oled_now() >= deadline)
            return oled_fail(error, "the board is still %s after %g s (see --ready-timeout)", why,
                             (double)pacer->config->ready_timeout / (double)OLED_SECOND);
        if (!device_listen(pacer->device, deadline, -1, error))
            return false;
    }
    resume(pacer);
    return true;
}

bool pacer_ask(Pacer *pacer, uint32_t frame, const char *line, bool *quit, GError **error)
{
    fprintf(stderr, "frame %u %s  Enter sends it; c goes on without asking; q stops: ", frame,
            line);
    char answer = '\0';
    for (char key = '\0'; key != '\n' && !*quit && !device_interrupted(pacer->device);) {
        OledWait keyboard = {OLED_STDIN, OLED_READABLE, 0};
        if (!device_listen(pacer->device, OLED_NEVER, OLED_STDIN, error))
            return false;
        if (oled_poll_until(&keyboard, 1, 0))
            *quit = oled_read(OLED_STDIN, &key, 1) != 1;
        if (!answer && g_ascii_isalpha(key))
            answer = g_ascii_tolower(key);
    }
    if (!oled_is_terminal(OLED_STDIN))
        fputc('\n', stderr);
    *quit |= answer == 'q';
    pacer->stepping = answer != 'c';
    pacer->started = false;
    return true;
}
