/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/config.h"

#include "common/files.h"
#include "framing/bus.h"
#include "oledcap/extcap.h"
#include "platform/platform.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_QUEUE_KB 2048

static struct {
    char *port, *host, *display, *proxy, *link, *bridge, *interface, *direction, *tcp_port, *write,
        *queue;
    char **ring, **stop;
    OledPortOptions line;
    gboolean list, force, print, quiet, promiscuous, strip_echo, fixed_rate, simulated, resume_ring;
    ExtcapOptions extcap;
} options;

static const GOptionEntry entries[] = {
    OPTION_GROUP("MODE is one of these"),
    OPTION_TEXT("proxy", 0, &options.proxy, "DEV",
                "Record an application that uses this serial port or I2C bus. Give the application "
                "as -- COMMAND, or use --link"),
    OPTION_TEXT("port", 0, &options.port, "DEV",
                "Listen to a wire or an RS485 bus with one adapter. Add --baud auto if you do not "
                "know the rate"),
    OPTION_TEXT(
        "host", 0, &options.host, "DEV",
        "Listen with two adapters. This one is on the host's wire, and --display is on the other"),
    OPTION_TEXT("bridge", 0, &options.bridge, "HOSTDEV",
                "Pass bytes between the host on this port and the display on --display"),
    OPTION_TEXT("interface", 'i', &options.interface, "IF",
                "Record Tinkerforge's TCP traffic on a network interface"),
    OPTION_FLAG("list", 0, &options.list, "List the serial ports, and record nothing"),
    OPTION_GROUP("Options of the modes"),
    OPTION_TEXT("link", 0, &options.link, "PATH",
                "With --proxy, make a port of this name for the application to open"),
    OPTION_FLAG("fixed-rate", 0, &options.fixed_rate,
                "With --proxy, ignore the rate that the application sets"),
    OPTION_TEXT("direction", 0, &options.direction, "WHO",
                "With --port, say who sends on that wire: host, display or unknown (default)"),
    OPTION_TEXT("display", 0, &options.display, "DEV",
                "With --host or --bridge, name the display's port"),
    OPTION_TEXT("tcp-port", 0, &options.tcp_port, "N",
                "With --interface, record this TCP port (default: 4223 and 4280)"),
    OPTION_FLAG("promiscuous", 0, &options.promiscuous,
                "With --interface, also record other machines' packets"),
    OPTION_GROUP("Output"),
    OPTION_TEXT("write", 'w', &options.write, "FILE",
                "Write the capture to this file. Use - for standard output"),
    OPTION_FLAG("print", 0, &options.print, "Print the decoded messages"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the file, or replace the link"),
    OPTION_FLAG("simulated", 0, &options.simulated, "Mark the traffic as simulated"),
    OPTION_FLAG("quiet", 'q', &options.quiet, "Print only errors"),
    OLED_PORT_OPTIONS(options.line),
    OPTION_STRIP_ECHO(&options.strip_echo),
    OPTION_GROUP("Long recordings"),
    OPTION_LIST("ring-buffer", 'b', &options.ring, "COND",
                "Start a new file after duration:SECONDS, interval:SECONDS, filesize:KB or "
                "packets:N. With files:N, keep only N files"),
    OPTION_FLAG("resume-ring", 0, &options.resume_ring,
                "Also count the files of earlier runs in -b files:N"),
    OPTION_LIST("autostop", 'a', &options.stop, "COND",
                "Stop after duration:SECONDS, filesize:KB, packets:N or files:N"),
    OPTION_TEXT("queue", 0, &options.queue, "KB",
                "Keep this much data in memory while the disk is slow (default: 2048)"),
    EXTCAP_OPTIONS(options.extcap),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledcap",
    "MODE [OPTION...] [-- COMMAND...]",
    "Records the traffic between a host and its display. MODE says how oledcap is\n"
    "connected. Give one MODE, and -w or --print.",
    "  oledcap --port /dev/ttyUSB0 --protocol cy7031 -w bus.pcap\n"
    "  oledcap --port /dev/ttyUSB0 --baud auto --print\n"
    "  oledcap --proxy /dev/ttyUSB0 -w app.pcap -- python3 app.py\n"
    "  oledcap --proxy /dev/i2c-1 -w app.pcap -- python3 app.py\n"
    "  oledcap --host /dev/ttyUSB0 --display /dev/ttyUSB1 -w - | wireshark -k -i -\n",
    entries,
    .runs_command = true,
};

static void list_ports(void)
{
    g_autoptr(GPtrArray) ports = oled_adapter_list();
    for (unsigned i = 0; i < ports->len; i++) {
        const OledAdapter *port = g_ptr_array_index(ports, i);
        g_autofree char *link = oled_adapter_link(port->path);
        printf("%s\t%s\t%s\n", port->path, port->description, link ? link : port->path);
    }
    if (ports->len == 0)
        oled_say("no serial ports found");
    oled_finish_output();
}

static Limits read_limits(const char *option, char **conditions, bool ring)
{
    static const char *const names[] = {"duration", "filesize", "files",
                                        "packets",  "interval", NULL};
    static const char *const stop_names[] = {"duration", "filesize", "files", "packets", NULL};
    Limits limits = {0};
    for (char **condition = conditions; condition && *condition; condition++) {
        g_auto(GStrv) halves = g_strsplit(*condition, ":", 2);
        if (!halves[0] || !halves[1])
            oled_die("%s takes a condition such as duration:60 or filesize:1000, not \"%s\"",
                     option, *condition);
        int which = oled_cli_choice(option, halves[0], ring ? names : stop_names);
        g_autofree char *name = g_strdup_printf("%s %s", option, names[which]);
        if (which == 0 || which == 4)
            *(which == 0 ? &limits.duration : &limits.interval) =
                (int64_t)(oled_cli_real(name, halves[1], 0.001, 1e9) * (double)OLED_SECOND);
        else if (which == 1)
            limits.size = 1000 * oled_cli_number(name, halves[1], 1, UINT32_MAX);
        else
            *(which == 2 ? &limits.files : &limits.packets) =
                oled_cli_number(name, halves[1], 1, UINT32_MAX);
    }
    return limits;
}

static bool is_same_name(const char *link, const char *port)
{
    OledFileInfo one;
    OledFileInfo other;
    return oled_look_at(link, false, &one) && oled_look_at(port, false, &other) &&
           one.volume == other.volume && one.number == other.number;
}

/* Returns whether an I2C bus is to be recorded. */
static bool check_buses(const Config *config)
{
    const char *const ports[] = {options.proxy, options.port, options.host, options.display,
                                 options.bridge};
    for (size_t i = 0; i < G_N_ELEMENTS(ports); i++) {
        oled_refuse_spi(ports[i], "recorded");
        if (oled_bus_kind(ports[i]) && (i > 0 || !config->command || options.link))
            oled_die("an I2C bus is recorded through its application: oledcap --proxy %s -w FILE "
                     "-- COMMAND",
                     ports[i]);
    }
    bool i2c = oled_bus_kind(options.proxy) == OLED_I2C_BUS;
    if (config->protocol && i2c && !config->protocol->bus)
        oled_die("%s is an I2C bus, but %s is a serial protocol", options.proxy,
                 config->protocol->name);
    if (config->protocol && !i2c && config->protocol->bus)
        oled_die("%s is recorded on an I2C bus: oledcap --proxy /dev/i2c-N -w FILE -- COMMAND",
                 config->protocol->name);
    if (i2c)
        oled_refuse_port_options(&options.line);
    return i2c;
}

static void read_mode(Config *config)
{
    int modes =
        !!options.port + !!options.host + !!options.proxy + !!options.bridge + !!options.interface;
    if (modes != 1)
        oled_die("give %s of --port, --host, --proxy, --bridge and --interface; see oledcap --help",
                 modes ? "only one" : "one");
    bool i2c = check_buses(config);
    if (!options.proxy != !(options.link || config->command))
        oled_die("--proxy goes with --link or \"-- COMMAND\". Give --proxy and one of those two");
    if (options.link && is_same_name(options.link, options.proxy))
        oled_die("--link would replace the port itself; to have an application open the port by "
                 "its usual name, run it after \"--\"");
    if (!options.display != !(options.host || options.bridge))
        oled_die("--display goes with --host or --bridge. Give --display and one of those two");
    if (options.direction && !options.port)
        oled_die("--direction goes with --port; the other modes know the directions");

    const char *const first[] = {options.port, options.host, options.proxy, options.bridge,
                                 options.interface};
    while (!first[config->mode])
        config->mode++;
    config->host = options.proxy ? options.link : first[config->mode];
    config->display = options.proxy ? options.proxy : options.display;
    config->mode = i2c ? MODE_I2C : config->mode;
    config->protocol = i2c ? oled_bus_protocol(oled_protocols) : config->protocol;
    config->direction = oled_cli_direction("--direction", options.direction);
    config->port.listen_only = config->mode == MODE_PORT || config->mode == MODE_TAP;
    if (config->port.listen_only && (config->port.rs485 || options.strip_echo))
        oled_die("--rs485 and --strip-echo are for sending, and this mode only listens");
    if (config->mode == MODE_NETWORK && config->protocol && !config->protocol->tcp_port &&
        !options.tcp_port)
        oled_die("%s has no TCP port of its own; name the device server's with --tcp-port",
                 config->protocol->name);
}

static void read_output(Config *config)
{
    config->output = options.write;
    config->ring = read_limits("-b", options.ring, true);
    config->stop = read_limits("-a", options.stop, false);
    if (!options.write && !options.print)
        oled_die("say what to do with the traffic: -w FILE, --print or both");
    if (options.ring && (!options.write || strcmp(options.write, "-") == 0))
        oled_die("a ring buffer needs -w with a file name");
    /* As in dumpcap, -a filesize with a ring is the size of each file. */
    if (options.ring && !config->ring.size) {
        config->ring.size = config->stop.size;
        config->stop.size = 0;
    }
    if (options.ring && !config->ring.size && !config->ring.duration && !config->ring.interval &&
        !config->ring.packets)
        oled_die("a ring buffer needs -b filesize, duration, interval or packets");
    if (options.resume_ring && !config->ring.files)
        oled_die("--resume-ring needs -b files:N");
    config->rotates = options.ring != NULL;
    config->resume_ring = options.resume_ring;
    if (config->stop.files && !options.ring)
        oled_die("-a files needs a ring buffer (-b)");
    if (config->stop.size && !options.write)
        oled_die("-a filesize needs -w");

    if (config->mode != MODE_NETWORK)
        oled_check_distinct(config->host, options.write);
    oled_check_distinct(config->display, options.write);
    if (!options.ring)
        oled_check_output(options.write, options.force);
}

/* Wireshark passes every field of its dialog, the empty ones too. */
static void adopt_extcap(void)
{
    char **texts[] = {&options.port, &options.host,   &options.display,   &options.proxy,
                      &options.link, &options.bridge, &options.line.baud, &options.line.format};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        if (*texts[i] && !**texts[i])
            g_clear_pointer(texts[i], g_free);
    if (!options.port)
        options.port = extcap_port(&options.extcap);
    if (!options.port && !options.host && !options.proxy && !options.bridge)
        oled_die("no port is chosen; open this interface's options and choose one");
    options.write = options.extcap.fifo;
    options.quiet = TRUE;
}

Config config_read(int argc, char **argv)
{
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    if (extcap_answer(&options.extcap))
        exit(OLED_EXIT_OK);
    if (options.list) {
        list_ports();
        exit(OLED_EXIT_OK);
    }
    if (options.extcap.capture)
        adopt_extcap();

    bool auto_baud = g_strcmp0(options.line.baud, "auto") == 0;
    if (auto_baud && !options.port && !options.host)
        oled_die("--baud auto goes with --port or --host, which only listen. In the other modes, "
                 "trying rates would disturb the traffic");
    options.line.baud = auto_baud ? NULL : options.line.baud;
    Config config = {
        .auto_baud = auto_baud,
        .port = oled_port_settings(&options.line, oled_default_line(arguments.protocol)),
        .command = arguments.command,
        .follow_rate = !options.fixed_rate,
        .strip_echo = options.strip_echo,
        .network = options.interface,
        .tcp_port = options.tcp_port
                        ? (uint16_t)oled_cli_number("--tcp-port", options.tcp_port, 1, UINT16_MAX)
                        : 0,
        .promiscuous = options.promiscuous,
        .protocol = arguments.protocol,
        .settings = arguments.settings,
        .force = options.force,
        .print = options.print,
        .quiet = options.quiet,
        .simulated = options.simulated,
        .for_wireshark = options.extcap.capture,
        .holds_nothing = options.extcap.capture && oled_extcap_is_killed,
        .queue_size = 1024 * (options.queue ? oled_cli_number("--queue", options.queue, 64, 1 << 20)
                                            : DEFAULT_QUEUE_KB),
    };
    config.port.mark_errors = true;
    config.port.no_lock_file = config.command != NULL;
    read_mode(&config);
    read_output(&config);
    return config;
}
