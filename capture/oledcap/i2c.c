/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records the I2C transactions of an application. It uses the bus itself; we never open it. */
#include "oledcap/modes.h"

#include "common/writer.h"
#include "oledcap/recorder.h"

#include <string.h>

#define BATCH 4096 /* transactions, after which signals get their turn */

static void push(Queue *queue, const OledI2cCall *call, GByteArray *payload)
{
    OledRecord record = {
        .dir = OLED_HOST, .event = OLED_EVENT_BUS_ERROR, .detail = call->transaction.address};
    if (call->error) {
        record.data = (const uint8_t *)g_strerror(call->error);
        record.len = strlen(g_strerror(call->error));
    } else {
        oled_transaction_store(&call->transaction, payload, &record);
    }
    QueueItem item = {call->time, (uint32_t)record.len, .dir = record.dir, .event = record.event,
                      .detail = record.detail};
    queue_push(queue, &item, record.data, false);
}

static void take_calls(OledI2cTap *tap, Queue *queue)
{
    g_autoptr(GByteArray) payload = g_byte_array_new();
    OledI2cCall call;
    for (int i = 0; i < BATCH && oled_i2c_tap_next(tap, &call); i++)
        push(queue, &call, payload);
}

static void serve(const Config *config, Recorder *recorder, OledI2cTap *tap, OledCommand *command,
                  int signals)
{
    enum { COMMAND = RECORDER_POLLFDS, TAP = COMMAND + OLED_COMMAND_POLLFDS };
    OledWait fds[TAP + OLED_TAP_POLLFDS];
    recorder_pollfds(recorder, signals, fds);
    oled_command_pollfds(command, fds + COMMAND);
    for (bool recording = true; !oled_command_ended(command);) {
        int64_t deadline = oled_i2c_tap_pollfds(tap, fds + TAP);
        oled_poll_until(fds, G_N_ELEMENTS(fds),
                        recording ? MIN(deadline, recorder_deadline(recorder)) : deadline);
        oled_command_serve(command, fds + COMMAND, -1, &(OledCall){0});
        take_calls(tap, recorder_queue(recorder));
        if (fds[0].revents)
            oled_command_pass_signals(command, signals);
        fds[0].revents = 0;
        if (!recording || !recorder_should_stop(recorder, fds))
            continue;
        recording = false;
        fds[1].fd = fds[2].fd = -1;
        queue_close(recorder_queue(recorder));
        oled_say("the recording has ended; %s can still use its bus", config->command[0]);
    }
}

int i2c_run(const Config *config, int signals, GError **error)
{
    OledI2cTap *tap = oled_i2c_tap_new(config->display, false, error);
    if (!tap)
        return OLED_EXIT_OK;
    Recorder *recorder = recorder_new(config, OLED_LINKTYPE_NATIVE, error);
    OledCommandSetup setup = {config->command, .port = config->display,
                              .mute_stdout = g_strcmp0(config->output, "-") == 0, .tap = tap};
    if (recorder && !config->quiet)
        oled_say("recording %s for %s", config->display, config->command[0]);
    OledCommand *command = recorder ? oled_command_start(&setup, error) : NULL;
    if (recorder)
        recorder_start(recorder);
    if (command)
        serve(config, recorder, tap, command, signals);
    oled_i2c_tap_finish(tap, command ? config->command[0] : NULL);
    int status = command ? oled_command_finish(command, signals) : OLED_EXIT_OK;
    if (recorder)
        recorder_finish(recorder, signals, *error ? NULL : error);
    return status;
}
