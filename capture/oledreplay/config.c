/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/config.h"

#include "common/files.h"
#include "common/secret.h"

#include <string.h>

static struct {
    char *to, *speed, *max_gap, *timeout, *ready_timeout, *loop, *frames, *channel, *secret_file,
        *write;
    char **maps, **decode_as;
    OledPortOptions port;
    gboolean verify, identity, keep_going, allow_flash, skip_flash, step, dry_run, no_auto_baud,
        no_hold, no_auth, strip_echo, force, quiet, simulated, displays_only, all_devices;
} options;

static const GOptionEntry entries[] = {
    OPTION_GROUP("What to send, and where"),
    OPTION_TEXT("to", 0, &options.to, "TARGET",
                "Send to this serial port, I2C bus or tcp://HOST[:PORT]"),
    OPTION_FLAG("dry-run", 'n', &options.dry_run, "List what would be sent, and send nothing"),
    OPTION_TEXT("frames", 0, &options.frames, "A-B",
                "Send only these frames, as Wireshark numbers them"),
    OPTION_LIST("map", 0, &options.maps, "OLD=NEW", "Send to another RS485 id, UID or I2C address"),
    OPTION_TEXT("channel", 0, &options.channel, "N|all",
                "Choose one connection or line of the capture, or join them all"),
    OPTION_DECODE_AS(&options.decode_as),
    OPTION_GROUP("Timing"),
    OPTION_TEXT("speed", 0, &options.speed, "X|max",
                "Play X times as fast. With max, wait only for replies"),
    OPTION_TEXT("max-gap", 0, &options.max_gap, "SECONDS", "Shorten longer pauses to this length"),
    OPTION_TEXT("loop", 0, &options.loop, "N|forever", "Play the capture this many times"),
    OPTION_FLAG("step", 0, &options.step, "Wait for Enter before each message"),
    OPTION_GROUP("Replies"),
    OPTION_FLAG("verify", 0, &options.verify,
                "Compare the replies with the recorded ones, and exit with 1 if they differ"),
    OPTION_FLAG("verify-identity", 0, &options.identity,
                "Like --verify, but also compare versions, UIDs and sensor readings"),
    OPTION_TEXT("timeout", 0, &options.timeout, "SECONDS",
                "Wait this long for a reply (default: the protocol's limit)"),
    OPTION_FLAG("keep-going", 0, &options.keep_going, "Go on after a missing reply"),
    OPTION_GROUP("Safety"),
    OPTION_FLAG("allow-flash", 0, &options.allow_flash,
                "Send commands that write flash, a card, firmware or a UID"),
    OPTION_FLAG("skip-flash", 0, &options.skip_flash,
                "Leave out commands that write flash, a card, firmware or a UID"),
    OPTION_FLAG("displays-only", 0, &options.displays_only,
                "Leave out Tinkerforge devices that are not displays"),
    OPTION_FLAG("all-devices", 0, &options.all_devices,
                "Also send to devices that are not displays, without the 10 s warning"),
    OPTION_GROUP("Output"),
    OPTION_TEXT("write", 'w', &options.write, "FILE", "Record the replay in this file"),
    OPTION_FLAG("simulated", 0, &options.simulated, "Mark the recording as simulated"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the file"),
    OPTION_FLAG("quiet", 'q', &options.quiet, "Print only differences and errors"),
    OPTION_GROUP("For one protocol"),
    OPTION_FLAG("no-auto-baud", 0, &options.no_auto_baud,
                "Do not add a missing auto-baud byte (goldelox)"),
    OPTION_FLAG("no-hold", 0, &options.no_hold, "Send even while the board is not ready (oledicd)"),
    OPTION_TEXT("ready-timeout", 0, &options.ready_timeout, "SECONDS",
                "Wait this long for the board to be ready (oledicd, default: 60)"),
    OPTION_TEXT("secret-file", 0, &options.secret_file, "FILE",
                "Read the secret from this file (tinkerforge, default: $OLEDSHARK_SECRET)"),
    OPTION_FLAG("no-auth", 0, &options.no_auth,
                "Do not authenticate, even if the capture does (tinkerforge)"),
    OLED_PORT_OPTIONS(options.port),
    OPTION_STRIP_ECHO(&options.strip_echo),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledreplay",
    "FILE... --to TARGET [OPTION...]",
    "Sends the host's side of a capture to a display, and waits for its replies.",
    "  oledreplay field.pcap --dry-run\n"
    "  oledreplay field.pcap --to /dev/ttyUSB0 --speed max --verify\n"
    "  oledreplay trace.sr --to /dev/i2c-1 --map 3C=3D\n"
    "  oledreplay brickd.pcapng --to tcp://localhost --map XYZ=b1Q\n",
    entries,
    .takes_files = true,
};

static double read_speed(void)
{
    if (!options.speed)
        return 1;
    return strcmp(options.speed, "max") == 0 ? 0
                                             : oled_cli_real("--speed", options.speed, 0.001, 1e6);
}

static uint64_t read_loops(void)
{
    if (!options.loop)
        return 1;
    return strcmp(options.loop, "forever") == 0
               ? 0
               : oled_cli_number("--loop", options.loop, 0, UINT32_MAX);
}

Config config_read(int argc, char **argv)
{
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    if (!options.to && !options.dry_run)
        oled_die("name the target with --to DEV or --to tcp://HOST[:PORT]; it is never taken from "
                 "the capture");
    if (options.allow_flash && options.skip_flash)
        oled_die("--allow-flash and --skip-flash cannot be used together");
    if (options.displays_only && options.all_devices)
        oled_die("--displays-only and --all-devices cannot be used together");
    if (options.step && g_strv_contains((const char **)arguments.files, "-"))
        oled_die("--step reads the keyboard from standard input, so the capture must be a file");
    oled_check_inputs(arguments.files, options.write);
    oled_check_distinct(options.secret_file, options.write);
    oled_check_distinct(options.to, options.write);
    oled_check_output(options.write, options.force);
    oled_port_settings(&options.port, oled_default_line(NULL)); /* to refuse a mistake now */

    return (Config){
        .arguments = arguments,
        .decode_as = options.decode_as,
        .channel = options.channel,
        .target = options.to,
        .network = options.to && g_str_has_prefix(options.to, "tcp://"),
        .port = options.port,
        .strip_echo = options.strip_echo,
        .speed = read_speed(),
        .max_gap = options.max_gap ? oled_cli_seconds("--max-gap", options.max_gap) : OLED_NEVER,
        .timeout = options.timeout ? MAX(oled_cli_seconds("--timeout", options.timeout), 1) : 0,
        .ready_timeout = options.ready_timeout
                             ? oled_cli_seconds("--ready-timeout", options.ready_timeout)
                             : 60 * OLED_SECOND,
        .loops = read_loops(),
        .frames = oled_cli_range("--frames", options.frames),
        .step = options.step,
        .dry_run = options.dry_run,
        .greet = !options.no_auto_baud,
        .hold = !options.no_hold,
        .maps = options.maps,
        .secret = options.no_auth ? NULL : oled_read_secret(options.secret_file),
        .skip_authentication = options.no_auth,
        .verify = options.verify || options.identity,
        .verify_identity = options.identity,
        .keep_going = options.keep_going,
        .allow_flash = options.allow_flash,
        .skip_flash = options.skip_flash,
        .displays_only = options.displays_only,
        .all_devices = options.all_devices,
        .record = options.write,
        .force = options.force,
        .quiet = options.quiet,
        .simulated = options.simulated,
    };
}
