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
    OPTION_TEXT("to", 0, &options.to, "TARGET", "A serial port, or tcp://HOST[:PORT]"),
    OPTION_TEXT("speed", 0, &options.speed, "X|max",
                "Faster or slower than recorded; max is paced by replies alone"),
    OPTION_TEXT("max-gap", 0, &options.max_gap, "SECONDS", "Shorten longer pauses to this"),
    OPTION_TEXT("loop", 0, &options.loop, "N|forever", "Play it this many times"),
    OPTION_TEXT("frames", 0, &options.frames, "A-B",
                "Play only these frames, as Wireshark numbers them"),
    OPTION_FLAG("step", 0, &options.step, "Wait for Enter before each message"),
    OPTION_FLAG("dry-run", 'n', &options.dry_run, "List what would be sent"),
    OPTION_FLAG("verify", 0, &options.verify, "Compare the replies with the recorded ones"),
    OPTION_FLAG("verify-identity", 0, &options.identity,
                "And the fields that differ between units, and readings"),
    OPTION_FLAG("keep-going", 0, &options.keep_going, "Go on after a missing reply"),
    OPTION_FLAG("allow-flash", 0, &options.allow_flash,
                "Send commands that write flash, a card, firmware or a UID"),
    OPTION_FLAG("skip-flash", 0, &options.skip_flash, "Leave those commands out"),
    OPTION_FLAG("displays-only", 0, &options.displays_only,
                "Leave out a Tinkerforge stack's other devices"),
    OPTION_FLAG("all-devices", 0, &options.all_devices,
                "Send to those too, without a pause to object"),
    OPTION_LIST("map", 0, &options.maps, "OLD=NEW", "Address another RS485 id or UID"),
    OPTION_TEXT("channel", 0, &options.channel, "N|all",
                "The connection or line to play; all joins them"),
    OPTION_TEXT("timeout", 0, &options.timeout, "SECONDS",
                "How long a reply may take (default: by the manual)"),
    OPTION_TEXT("ready-timeout", 0, &options.ready_timeout, "SECONDS",
                "How long to wait for a restart or for video (default: 60)"),
    OPTION_FLAG("no-hold", 0, &options.no_hold, "Send even while the device is not ready"),
    OPTION_FLAG("no-auto-baud", 0, &options.no_auto_baud, "Do not supply a missing auto-baud byte"),
    OPTION_TEXT("secret-file", 0, &options.secret_file, "FILE",
                "The Tinkerforge secret (default: $OLEDSHARK_SECRET)"),
    OPTION_FLAG("no-auth", 0, &options.no_auth, "Do not authenticate, though the capture does"),
    OLED_PORT_OPTIONS(options.port),
    OPTION_STRIP_ECHO(&options.strip_echo),
    OPTION_TEXT("write", 'w', &options.write, "FILE", "Record the replay"),
    OPTION_FLAG("simulated", 0, &options.simulated, "Mark that recording as simulated"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite that file"),
    OPTION_DECODE_AS(&options.decode_as),
    OPTION_FLAG("quiet", 'q', &options.quiet, "Print only differences and errors"),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledreplay",
    "FILE... --to TARGET",
    "Sends the host's side of a capture to a display, waiting for its replies.",
    "Examples:\n"
    "  oledreplay field.pcap --to /dev/ttyUSB0\n"
    "  oledreplay field.pcap --to /dev/ttyUSB0 --speed max --verify --map 3=1\n"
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
        oled_die("--allow-flash and --skip-flash exclude each other");
    if (options.displays_only && options.all_devices)
        oled_die("--displays-only and --all-devices exclude each other");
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
