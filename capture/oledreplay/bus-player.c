/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/bus-player.h"

#include "common/terminal.h"
#include "framing/bus.h"
#include "oledreplay/ending.h"
#include "oledreplay/pacer.h"

#include <stdio.h>

typedef struct {
    const Config *config;
    const OledBusRules *rules;
    BusScript *script;
    OledI2c *i2c;
    Device *device;
    Pacer pacer;
    uint8_t selected, modes[OLED_I2C_ADDRESSES];
    int cause;      /* the errno of the last write */
    uint32_t frame; /* where to resume */
    bool quit;
    uint64_t steps, writes, bytes, failures;
} BusPlayer;

static bool write_bytes(const uint8_t *data, uint32_t len, void *user)
{
    BusPlayer *player = user;
    OledTransaction write = {OLED_EVENT_I2C, .address = player->selected, .data = data, .len = len};
    player->cause = oled_i2c_write(player->i2c, data, len);
    if (!player->cause) {
        player->writes++;
        player->bytes += len;
        device_record(player->device, &write);
    } else if (oled_i2c_is_nack(player->cause)) {
        device_record(player->device, &(OledTransaction){OLED_EVENT_I2C, OLED_BUS_NO_ANSWER,
                                                         .address = player->selected});
    }
    return !player->cause;
}

static bool send_step(BusPlayer *player, const BusStep *step, GError **error)
{
    if (step->target != player->selected && !oled_i2c_select(player->i2c, step->target, error))
        return false;
    player->selected = step->target;
    for (uint32_t longest = 0; longest != oled_i2c_longest(player->i2c);) {
        longest = oled_i2c_longest(player->i2c);
        if (player->rules->to_i2c(&step->write, longest, &player->modes[step->target], write_bytes,
                                  player))
            return true;
    }
    const char *bus = player->config->target;
    if (oled_i2c_is_nack(player->cause))
        return oled_fail(error,
                         "address %02X on %s does not acknowledge. Check the wiring and the power. "
                         "If the module is at another address, use --map, as in --map 3C=3D",
                         step->target, bus);
    return oled_fail(error, "cannot write to address %02X on %s: %s", step->target, bus,
                     g_strerror(player->cause));
}

static bool stopped(const BusPlayer *player)
{
    return player->quit || device_interrupted(player->device);
}

static bool play_step(BusPlayer *player, const BusStep *step, GError **error)
{
    Pacer *pacer = &player->pacer;
    player->frame = step->frame;
    if (pacer->stepping && !pacer_ask(pacer, step->frame, step->lines, &player->quit, error))
        return false;
    if (!stopped(player) && !pacer_await(pacer, step->time, false, error))
        return false;
    if (stopped(player))
        return true;
    if (!send_step(player, step, error)) {
        if (!player->config->keep_going)
            return false;
        if (!player->failures++)
            oled_say("frame %u: %s", step->frame, (*error)->message);
        g_clear_error(error);
    }
    player->frame++;
    uint64_t length = bus_script_length(player->script);
    if (!player->config->quiet && !pacer->stepping)
        oled_progress("replaying", player->steps++ % length + 1, length);
    return true;
}

static void play(BusPlayer *player, GError **error)
{
    uint64_t loops = player->config->loops;
    for (uint64_t round = 0; !stopped(player) && (!loops || round < loops); round++) {
        bus_script_rewind(player->script);
        player->pacer.started = false;
        for (const BusStep *step; !stopped(player) && (step = bus_script_next(player->script));)
            if (!play_step(player, step, error))
                return;
    }
}

static void check_options(const Config *config, const OledProtocol *protocol)
{
    if (config->target && oled_bus_kind(config->target) != OLED_I2C_BUS)
        oled_die("%s traffic is played to an I2C bus such as /dev/i2c-1, and %s is not one",
                 protocol->name, config->target);
    if (config->verify)
        oled_die("--verify compares replies, and %s has none", protocol->name);
    oled_refuse_port_options(&config->port);
}

static void list_steps(BusScript *script)
{
    bus_script_rewind(script);
    for (const BusStep *step; (step = bus_script_next(script));) {
        g_auto(GStrv) lines = g_strsplit(step->lines, "\n", -1);
        for (char **line = lines; *line; line++)
            if (**line == '>')
                printf("frame %u %s\n", step->frame, *line);
    }
    oled_finish_output();
}

/* Every address is claimed before the first byte is sent. */
static OledI2c *open_bus(const Config *config, const BusScript *script)
{
    g_autoptr(GError) error = NULL;
    OledI2c *i2c = oled_i2c_open(config->target, &error);
    for (uint8_t address = 0; !error && address < OLED_I2C_ADDRESSES; address++)
        if (bus_script_has_target(script, address))
            oled_i2c_select(i2c, address, &error);
    if (error)
        oled_die("nothing was sent: %s", error->message);
    return i2c;
}

int bus_player_run(const Config *config, OledReader *reader, const OledChannelInfo *channel)
{
    check_options(config, channel->protocol);
    g_autoptr(BusScript) script = bus_script_new(config, reader, channel);
    if (config->dry_run) {
        list_steps(script);
        return OLED_EXIT_OK;
    }
    g_autoptr(GError) error = NULL;
    OledI2c *i2c = open_bus(config, script);
    Device *device = device_open_silent(config, channel->protocol, oled_stop_signals(), &error);
    if (!device)
        oled_die("%s", error->message);
    BusPlayer player = {config, channel->protocol->bus,
                        script, i2c,
                        device, .pacer = {config, device, .stepping = config->step}};
    oled_sharpen_timers();
    int64_t start = oled_now();
    play(&player, &error);
    bool interrupted = device_interrupted(device);
    player.frame = error || interrupted ? player.frame : 0;
    oled_i2c_close(i2c);
    device_close(device, error ? NULL : &error);
    oled_status_clear();
    if (!config->quiet)
        oled_say("sent %" G_GUINT64_FORMAT " writes (%" G_GUINT64_FORMAT " bytes) in %.2f s",
                 player.writes, player.bytes, (double)(oled_now() - start) / (double)OLED_SECOND);
    if (player.failures)
        oled_say("%" G_GUINT64_FORMAT " transactions failed", player.failures);
    return ending_report(config, player.frame, error, interrupted) || player.failures
               ? OLED_EXIT_ERROR
               : OLED_EXIT_OK;
}
