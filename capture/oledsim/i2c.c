/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/i2c.h"

#define BYTE_TIME (9 * OLED_SECOND / 400000)
#define BATCH 64             /* transactions, after which signals and the screen get their turn */
#define SPIN (200 * OLED_US) /* a sleep may end that late */

struct I2cServer {
    const Config *config;
    OledSim *sim;
    Log *log;
    OledI2cTap *tap;
    OledCommand *command;
};

I2cServer *i2c_server_open(const Config *config, OledSim *sim, Log *log, GError **error)
{
    OledI2cTap *tap = oled_i2c_tap_new(config->link, true, error);
    if (!tap)
        return NULL;
    if (!config->quiet)
        oled_say("playing %s on %s", config->sim.protocol->name, config->link);
    OledCommandSetup setup = {config->command, .port = config->link,
                              .mute_stdout = config->data_on_stdout, .tap = tap};
    I2cServer server = {config, sim, log, tap, oled_command_start(&setup, error)};
    if (server.command)
        return g_memdup2(&server, sizeof server);
    oled_i2c_tap_finish(tap, NULL);
    return NULL;
}

int i2c_server_close(I2cServer *server, int signals, GError **error)
{
    const char *program = server->config->command[0];
    if (!oled_i2c_tap_finish(server->tap, program))
        oled_fail(error, "some traffic of %s has not reached the simulated display", program);
    int status = oled_command_finish(server->command, signals);
    g_free(server);
    return status;
}

static void take_real_time(const OledTransaction *transaction, int64_t start)
{
    int64_t end = start + (1 + transaction->len) * BYTE_TIME;
    while (oled_now() < end)
        if (end - oled_now() > SPIN)
            oled_poll_until(NULL, 0, end - SPIN);
}

void i2c_server_turn(I2cServer *server, int signals, int64_t deadline, bool *stop)
{
    enum { COMMAND = 1, TAP = COMMAND + OLED_COMMAND_POLLFDS };
    OledWait fds[TAP + OLED_TAP_POLLFDS] = {{signals, OLED_READABLE, 0}};
    oled_command_pollfds(server->command, fds + COMMAND);
    int64_t due = oled_i2c_tap_pollfds(server->tap, fds + TAP);
    oled_poll_until(fds, G_N_ELEMENTS(fds), MIN(deadline, due));
    oled_command_pass_signals(server->command, signals);
    oled_command_serve(server->command, fds + COMMAND, -1, &(OledCall){0});
    OledI2cCall call;
    for (int i = 0; i < BATCH && oled_i2c_tap_next(server->tap, &call); i++) {
        int64_t start = oled_now();
        oled_sim_transact(server->sim, &call.transaction);
        log_transaction(server->log, &call.transaction);
        if (server->config->sim.realtime)
            take_real_time(&call.transaction, start);
        oled_i2c_tap_answer(server->tap, &call.transaction);
    }
    *stop = oled_command_ended(server->command);
}
