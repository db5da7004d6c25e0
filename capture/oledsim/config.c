/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/config.h"

#include "common/files.h"
#include "common/report.h"
#include "common/secret.h"
#include "common/terminal.h"

#include <stdio.h>
#include <string.h>

#define KEY_HOLD (100 * OLED_MS)

static struct {
    char *link, *port, *listen, *screen, *show, *secret_file, *drop, *wrong, *late, *write;
    char **devices, **keys, **video_losses, **ignored;
    OledExpectation expectation;
    OledPortOptions line;
    gboolean force, quiet, print, realtime, echo, power_on, check;
} options;

static const GOptionEntry entries[] = {
    OPTION_GROUP("PLACE is one of these"),
    OPTION_TEXT("link", 0, &options.link, "PATH",
                "Make a serial port or an I2C bus of this name. A bus needs -- COMMAND"),
    OPTION_TEXT("port", 0, &options.port, "DEV", "Answer on a real serial port"),
    OPTION_TEXT("listen", 0, &options.listen, "ADDR:PORT",
                "Answer on TCP (default for tinkerforge: 127.0.0.1:4223)"),
    OPTION_GROUP("The display"),
    OPTION_LIST("device", 0, &options.devices, "ID[=TYPE]",
                "Simulate the device with this address, such as 3D, 3=96x64 or XYZ=oled_128x64_v2"),
    OPTION_FLAG("realtime", 0, &options.realtime,
                "Take as long as the bytes would take on the wire"),
    OPTION_LIST("key", 0, &options.keys, "AT:KEY[:FOR]",
                "Press a key or a button after AT seconds, for FOR seconds"),
    OPTION_FLAG("power-on", 0, &options.power_on,
                "Start up when the host first connects (oledicd)"),
    OPTION_TEXT("secret-file", 0, &options.secret_file, "FILE",
                "Demand this Tinkerforge secret (default: $OLEDSHARK_SECRET)"),
    OPTION_GROUP("Testing an application"),
    OPTION_CHECK(&options.check),
    OPTION_IGNORE(&options.ignored),
    OLED_EXPECT_OPTIONS(options.expectation),
    OPTION_GROUP("Output"),
    OPTION_TEXT("screen", 0, &options.screen, "FILE.png", "Save the screen at the end"),
    OPTION_TEXT("write", 'w', &options.write, "FILE", "Record the traffic in this file"),
    OPTION_TEXT("show", 0, &options.show, "ID",
                "Show this device's screen (default: the one changed last)"),
    OPTION_FLAG("print", 0, &options.print, "Print the host's messages instead of the screen"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the files, or replace the link"),
    OPTION_FLAG("quiet", 'q', &options.quiet, "Print only errors"),
    OPTION_GROUP("Simulating trouble"),
    OPTION_TEXT("drop", 0, &options.drop, "N", "Drop every Nth reply"),
    OPTION_TEXT("late", 0, &options.late, "N:SECONDS", "Delay every Nth reply"),
    OPTION_TEXT("wrong", 0, &options.wrong, "N", "Make every Nth reply wrong"),
    OPTION_FLAG("echo", 0, &options.echo, "Send the host's bytes back, as some RS485 adapters do"),
    OPTION_LIST("video-loss", 0, &options.video_losses, "AT:FOR",
                "Lose the video input after AT seconds, for FOR seconds (oledicd)"),
    OLED_PORT_OPTIONS(options.line),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledsim",
    "--protocol NAME PLACE [OPTION...] [-- COMMAND...]",
    "Simulates a display, and shows its screen. PLACE says where the host finds it.\n"
    "With -- COMMAND, oledsim runs that application and ends when it does.",
    "  oledsim -p goldelox --link /tmp/oled --screen last.png\n"
    "  oledsim -p ssd1306 --link /dev/i2c-1 -- python3 app.py\n"
    "  oledsim -p spe --link /dev/ttyS1 --check --expect-text OK -- python3 app.py\n"
    "  oledsim -p tinkerforge --device XYZ=oled_128x64_v2\n",
    entries,
    .runs_command = true,
};

static uint32_t read_key(const OledProtocol *protocol, const char *name)
{
    const OledBehaviour *behaviour = protocol->behaviour;
    if (!behaviour || !behaviour->press)
        oled_die("--key: %s has no keys", protocol->name);
    return behaviour->keys ? (uint32_t)oled_cli_choice("--key", name, behaviour->keys)
                           : oled_cli_device("--key", name, protocol);
}

/* With a protocol, each names one of its keys. */
static GArray *read_episodes(const char *option, char **texts, const OledProtocol *protocol)
{
    bool named = protocol != NULL;
    GArray *episodes = g_array_new(FALSE, FALSE, sizeof(OledEpisode));
    for (char **text = texts; text && *text; text++) {
        g_auto(GStrv) parts = g_strsplit(*text, ":", named ? 3 : 2);
        if (!parts[0] || !parts[1])
            oled_die("%s takes %s, not \"%s\"", option, named ? "AT:KEY[:FOR]" : "AT:FOR", *text);
        const char *duration = parts[named ? 2 : 1];
        OledEpisode episode = {oled_cli_seconds(option, parts[0]),
                               duration ? oled_cli_seconds(option, duration) : KEY_HOLD,
                               named ? read_key(protocol, parts[1]) : 0};
        g_array_append_val(episodes, episode);
    }
    return episodes;
}

static uint64_t read_period(const char *option, const char *text)
{
    return text ? oled_cli_number(option, text, 1, UINT32_MAX) : 0;
}

static OledSimDevice read_device(const char *option, const char *text, const OledProtocol *protocol)
{
    const char *type = strchr(text, '=');
    g_autofree char *id = g_strndup(text, strcspn(text, "="));
    return (OledSimDevice){oled_cli_device(option, id, protocol), type ? type + 1 : NULL, text};
}

static OledSimSetup read_setup(const OledProtocol *protocol, bool network)
{
    static OledSimDevice shown;
    if ((options.video_losses || options.power_on) &&
        !(protocol->behaviour && protocol->behaviour->video))
        oled_die("--video-loss and --power-on are not for %s", protocol->name);
    unsigned count = options.devices ? g_strv_length(options.devices) : 0;
    OledSimDevice *devices = g_new(OledSimDevice, count);
    for (unsigned i = 0; i < count; i++)
        devices[i] = read_device("--device", options.devices[i], protocol);
    if (options.show)
        shown =
            (OledSimDevice){oled_cli_device("--show", options.show, protocol), NULL, options.show};
    char *secret = protocol->tcp_port && network ? oled_read_secret(options.secret_file) : NULL;
    return (OledSimSetup){devices, count,   options.show ? &shown : NULL,
                          secret,  network, options.power_on};
}

static void check_bus(const OledProtocol *protocol, char **command)
{
    oled_refuse_spi(options.link, "simulated");
    if (!protocol->bus) {
        if (oled_bus_kind(options.link) || oled_bus_kind(options.port))
            oled_die("%s is a serial protocol, and cannot be played on an I2C bus", protocol->name);
        return;
    }
    if (!options.link || !command)
        oled_die("%s is played for an application: oledsim -p %s --link /dev/i2c-N -- COMMAND",
                 protocol->name, protocol->name);
    oled_refuse_port_options(&options.line);
    if (options.drop || options.late || options.wrong || options.echo)
        oled_die("--drop, --late, --wrong and --echo are for replies, and %s has none",
                 protocol->name);
    if (options.expectation.texts)
        oled_expect_text_on(protocol, "--expect-text");
}

static void print_message(const OledMessage *message, void *protocol)
{
    g_autoptr(GString) text = g_string_new(NULL);
    oled_terminal_message(text, protocol, message);
    fputs(text->str, stdout);
    fflush(stdout);
}

Config config_read(int argc, char **argv)
{
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    const OledProtocol *protocol = arguments.protocol;
    if (!protocol)
        oled_die("say which device to play with --protocol; see oledsim --help");
    check_bus(protocol, arguments.command);
    int places = !!options.link + !!options.port + !!options.listen;
    if (places > 1 || (places == 0 && !protocol->tcp_port))
        oled_die("give one of --link, --port and --listen");
    if (arguments.command && options.port)
        oled_die(
            "\"-- COMMAND\" needs --link, with the name of the port that it opens, or --listen");
    oled_check_ids(options.ignored);
    oled_expect_prepare(&options.expectation);
    char *outputs[] = {options.screen, options.write};
    char *inputs[] = {options.secret_file, options.port, options.link, options.expectation.path};
    for (size_t i = 0; i < G_N_ELEMENTS(outputs) * G_N_ELEMENTS(inputs); i++)
        oled_check_distinct(inputs[i / 2], outputs[i % 2]);
    if (options.write && g_strcmp0(options.write, options.screen) == 0)
        oled_die("-w and --screen name the same file");
    if (options.print && g_strcmp0(options.write, "-") == 0)
        oled_die("--print and -w - would both write to standard output");
    oled_check_distinct(options.write, options.screen);
    oled_check_output(options.write, options.force);
    oled_check_output(options.screen, options.force);
    g_auto(GStrv) late = g_strsplit(options.late ? options.late : "", ":", 2);
    if (options.late && (!late[0] || !late[1]))
        oled_die("--late takes N:SECONDS, not \"%s\"", options.late);

    OledPortSettings line = oled_port_settings(&options.line, oled_default_line(protocol));
    OledSimConfig sim = {
        .protocol = protocol,
        .settings = arguments.settings,
        .setup = read_setup(protocol, !options.link && !options.port),
        .line = line.line,
        .realtime = options.realtime,
        .echo = options.echo,
        .keys = read_episodes("--key", options.keys, protocol),
        .video_losses = read_episodes("--video-loss", options.video_losses, NULL),
        .drop = read_period("--drop", options.drop),
        .wrong = read_period("--wrong", options.wrong),
        .late = read_period("--late", late[0]),
        .lateness = late[0] ? oled_cli_seconds("--late", late[1]) : 0,
        .now = oled_now,
        .listener = options.print ? print_message : NULL,
    };
    return (Config){
        .sim = sim,
        .link = options.link,
        .port = options.port,
        .command = arguments.command,
        .listen = places ? options.listen : "",
        .line = line,
        .screen = options.screen,
        .output = options.write,
        .expectation = options.expectation,
        .ignored = options.ignored,
        .check = options.check,
        .data_on_stdout = g_strcmp0(options.screen, "-") == 0 || g_strcmp0(options.write, "-") == 0,
        .force = options.force,
        .quiet = options.quiet,
        .print = options.print,
    };
}

void config_clear(Config *config)
{
    g_free(config->expectation.picture);
    g_array_unref(config->sim.keys);
    g_array_unref(config->sim.video_losses);
    g_free((void *)config->sim.setup.devices);
    g_free((void *)config->sim.setup.secret);
}
