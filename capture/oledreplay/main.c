/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledreplay: sends the host's side of a capture to a display. */
#include "oledimport/open.h"
#include "oledreplay/bus-player.h"
#include "oledreplay/player.h"
#include "platform/platform.h"

static int play_stream(const Config *config, OledReader *reader, const OledChannelInfo *channel)
{
    if (oled_bus_kind(config->target))
        oled_die("%s is a serial protocol, and is never sent to an I2C bus",
                 channel->protocol->name);
    Candidates candidates = candidates_find(reader, channel, config->arguments.settings);
    g_autoptr(Script) script = script_new(config, reader, channel);
    Plan plan = plan_make(config, script, &candidates);
    int signals = oled_stop_signals();
    plan_announce(&plan, config, signals);
    int status = config->dry_run ? OLED_EXIT_OK
                                 : player_run(config, channel->protocol, script, &plan, signals);
    plan_clear(&plan);
    return status;
}

int main(int argc, char **argv)
{
    Config config = config_read(argc, argv);
    oled_refuse_spi(config.target, "replayed");
    g_autoptr(GError) error = NULL;
    g_autoptr(OledReader) reader =
        import_open_reader(&config.arguments, config.decode_as, true, &error);
    if (!reader)
        oled_die("%s", error->message);
    OledChannelInfo channel = oled_choose_channel(reader, &config.arguments, config.channel);
    if (!channel.protocol)
        oled_die("cannot detect the protocol of %s; name it with --protocol",
                 config.arguments.name);
    int status = (channel.protocol->bus ? bus_player_run : play_stream)(&config, reader, &channel);
    oled_channel_clear(&channel);
    g_free(config.secret);
    return status;
}
