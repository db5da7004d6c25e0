/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledreplay: sends the host's side of a capture to a display. */
#include "oledimport/open.h"
#include "oledreplay/player.h"
#include "platform/platform.h"

int main(int argc, char **argv)
{
    Config config = config_read(argc, argv);
    g_autoptr(GError) error = NULL;
    g_autoptr(OledReader) reader =
        import_open_reader(&config.arguments, config.decode_as, true, &error);
    if (!reader)
        oled_die("%s", error->message);
    OledChannelInfo channel = oled_choose_channel(reader, &config.arguments, config.channel);
    if (!channel.protocol)
        oled_die("cannot detect the protocol of %s; name it with --protocol",
                 config.arguments.name);

    Candidates candidates = candidates_find(reader, &channel, config.arguments.settings);
    g_autoptr(Script) script = script_new(&config, reader, &channel);
    Plan plan = plan_make(&config, script, &candidates);
    int signals = oled_stop_signals();
    plan_announce(&plan, &config, signals);
    int status = config.dry_run ? OLED_EXIT_OK
                                : player_run(&config, channel.protocol, script, &plan, signals);
    oled_channel_clear(&channel);
    plan_clear(&plan);
    g_free(config.secret);
    return status;
}
