/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/config.h"

#include "common/secret.h"
#include "common/system.h"

#include <string.h>

#define KEY_HOLD (100 * OLED_MS)

static struct {
    char *link, *port, *listen, *screen, *show, *secret_file, *drop, *wrong, *late;
    char **devices, **keys, **video_losses;
    OledPortOptions line;
    gboolean force, quiet, print, realtime, echo, power_on;
} options;

static const GOptionEntry entries[] = {
    OPTION_TEXT("link", 0, &options.link, "PATH", "Be on a pty, which the host opens by this link"),
    OPTION_TEXT("port", 0, &options.port, "DEV", "Be on a serial port"),
    OPTION_TEXT("listen", 0, &options.listen, "ADDR:PORT",
                "Be on TCP (default for tinkerforge: 127.0.0.1:4223)"),
    OPTION_LIST("device", 0, &options.devices, "ID[=TYPE]",
                "A device to play: 3=96x64, XYZ=oled_128x64_v2"),
    OPTION_TEXT("screen", 0, &options.screen, "FILE.png", "Write the screen on exit"),
    OPTION_TEXT("show", 0, &options.show, "ID",
                "Whose screen to show (default: the last one changed)"),
    OPTION_TEXT("secret-file", 0, &options.secret_file, "FILE",
                "Demand authentication (default: $OLEDSHARK_SECRET)"),
    OLED_PORT_OPTIONS(options.line),
    OPTION_FLAG("realtime", 0, &options.realtime,
                "Take as long as the bytes would at the baud rate"),
    OPTION_LIST("key", 0, &options.keys, "AT:KEY[:FOR]",
                "Press a key, or the button with that id; times in seconds"),
    OPTION_LIST("video-loss", 0, &options.video_losses, "AT:FOR", "Lose the video input (oledicd)"),
    OPTION_FLAG("power-on", 0, &options.power_on,
                "Start up when the host first connects (oledicd)"),
    OPTION_TEXT("drop", 0, &options.drop, "N", "Drop every Nth reply"),
    OPTION_TEXT("late", 0, &options.late, "N:SECONDS", "Delay every Nth reply"),
    OPTION_TEXT("wrong", 0, &options.wrong, "N", "Get every Nth reply wrong"),
    OPTION_FLAG("echo", 0, &options.echo,
                "Send back what the host sends, as some RS485 adapters do"),
    OPTION_FLAG("print", 0, &options.print, "Print the host's messages, not the screen"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the picture, or replace the link"),
    OPTION_FLAG("quiet", 'q', &options.quiet, "Print only errors"),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledsim",
    "--protocol NAME (--link PATH [-- COMMAND...] | --port DEV | --listen ADDR:PORT)",
    "Plays a display, by the same models that draw the screens in Wireshark.",
    "Examples:\n"
    "  oledsim --protocol goldelox --link /tmp/oled --screen last.png\n"
    "  oledsim --protocol cy7031 --link /tmp/bus --device 1 --device 2=96x64 --drop 10\n"
    "  oledsim --protocol drpc100 --link /dev/ttyS1 -- mono Panel.exe\n"
    "  oledsim --protocol tinkerforge --device XYZ=oled_128x64_v2\n",
    entries,
    .runs_command = true,
};

static void clear_episode(void *episode)
{
    g_free(((Episode *)episode)->what);
}

static GArray *read_episodes(const char *option, char **texts, bool named)
{
    GArray *episodes = g_array_new(FALSE, FALSE, sizeof(Episode));
    g_array_set_clear_func(episodes, clear_episode);
    for (char **text = texts; text && *text; text++) {
        g_auto(GStrv) parts = g_strsplit(*text, ":", named ? 3 : 2);
        if (!parts[0] || !parts[1])
            oled_die("%s takes %s, not \"%s\"", option, named ? "AT:KEY[:FOR]" : "AT:FOR", *text);
        const char *duration = parts[named ? 2 : 1];
        Episode episode = {oled_cli_seconds(option, parts[0]),
                           duration ? oled_cli_seconds(option, duration) : KEY_HOLD,
                           named ? g_strdup(parts[1]) : NULL};
        g_array_append_val(episodes, episode);
    }
    return episodes;
}

static uint64_t read_period(const char *option, const char *text)
{
    return text ? oled_cli_number(option, text, 1, UINT32_MAX) : 0;
}

Config config_read(int argc, char **argv)
{
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    const OledProtocol *protocol = arguments.protocol;
    if (!protocol)
        oled_die("say which device to play with --protocol; see oledsim --help");
    int places = !!options.link + !!options.port + !!options.listen;
    if (places > 1 || (places == 0 && !protocol->tcp_port))
        oled_die("give one of --link, --port and --listen");
    if (arguments.command && !options.link)
        oled_die("\"-- COMMAND\" needs --link, with the name of the port that it opens");
    oled_check_distinct(options.secret_file, options.screen);
    oled_check_distinct(options.port, options.screen);
    oled_check_output(options.screen, options.force);
    g_auto(GStrv) late = g_strsplit(options.late ? options.late : "", ":", 2);
    if (options.late && (!late[0] || !late[1]))
        oled_die("--late takes N:SECONDS, not \"%s\"", options.late);

    return (Config){
        .protocol = protocol,
        .settings = arguments.settings,
        .link = options.link,
        .port = options.port,
        .command = arguments.command,
        .listen = places ? options.listen : "",
        .line = oled_port_settings(&options.line, oled_default_line(protocol)),
        .devices = options.devices,
        .shown = options.show,
        .secret = protocol->tcp_port && !options.link && !options.port
                      ? oled_read_secret(options.secret_file)
                      : NULL,
        .screen = options.screen,
        .force = options.force,
        .quiet = options.quiet,
        .print = options.print,
        .realtime = options.realtime,
        .echo = options.echo,
        .power_on = options.power_on,
        .keys = read_episodes("--key", options.keys, true),
        .video_losses = read_episodes("--video-loss", options.video_losses, false),
        .drop = read_period("--drop", options.drop),
        .wrong = read_period("--wrong", options.wrong),
        .late = read_period("--late", late[0]),
        .lateness = late[0] ? oled_cli_seconds("--late", late[1]) : 0,
    };
}

void config_clear(Config *config)
{
    g_array_unref(config->keys);
    g_array_unref(config->video_losses);
    g_free(config->secret);
}
