/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledimport: converts other tools' logs to captures, and captures to transcripts. */
#include "common/channels.h"
#include "common/convert.h"
#include "common/files.h"
#include "common/terminal.h"
#include "oledimport/directions.h"
#include "oledimport/files.h"
#include "oledimport/logs/pattern.h"
#include "oledimport/open.h"
#include "oledimport/output.h"
#include "oledimport/records.h"

#include <string.h>

static struct {
    char *write, *from, *to, *direction, *host, *display, *port, *baud, *format, *channel, *pattern,
        *bus;
    char **decode_as, **pins;
    gboolean force, swap, keep_going, simulated, invert, no_invert, explain;
} options;

static ImportOptions given;

static const GOptionEntry entries[] = {
    OPTION_GROUP("Output"),
    OPTION_TEXT("write", 'w', &options.write, "FILE", "Write this file. Use - for standard output"),
    OPTION_TEXT("to", 0, &options.to, "FORMAT",
                "Write native, transcript or rtac (default: transcript for *.txt, else native)"),
    OPTION_FLAG("simulated", 0, &options.simulated, "Mark the traffic as simulated"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the output file"),
    OPTION_GROUP("Input"),
    OPTION_TEXT("from", 0, &options.from, "FORMAT",
                "Read the input as transcript, log, raw, strace, saleae, annotations, edges, "
                "sigrok or capture"),
    OPTION_FLAG("keep-going", 0, &options.keep_going,
                "Accept doubtful lines and input that is cut short, with a note for each"),
    OPTION_TEXT("baud", 0, &options.baud, "N", "Set the line's baud rate"),
    OPTION_TEXT("format", 0, &options.format, "8N1",
                "Set the line's data bits, parity and stop bits"),
    OPTION_TEXT("channel", 0, &options.channel, "N|all",
                "Choose one connection or line of a capture, or join them all"),
    OPTION_DECODE_AS(&options.decode_as),
    OPTION_GROUP("Logs"),
    OPTION_FLAG("explain", 0, &options.explain, "Print each input line beside what was made of it"),
    OPTION_TEXT(
        "pattern", 0, &options.pattern, "REGEX",
        "Read each line with this regular expression, which has the groups data, time and dir"),
    OPTION_GROUP("Logic analysers"),
    OPTION_TEXT("bus", 0, &options.bus, "BUS", "Decode the signals as uart, i2c or spi"),
    OPTION_LIST("pin", 0, &options.pins, "PIN=CHANNEL",
                "Name the channel of scl, sda, clk, mosi, dc, cs or reset"),
    OPTION_FLAG("invert", 0, &options.invert, "Take the UART's signals to idle low"),
    OPTION_FLAG("no-invert", 0, &options.no_invert, "Take the UART's signals to idle high"),
    OPTION_GROUP("Directions"),
    OPTION_TEXT("host", 0, &options.host, "NAME",
                "Name the label, port, channel or file with the host's bytes"),
    OPTION_TEXT("display", 0, &options.display, "NAME",
                "Name the label, port, channel or file with the display's bytes"),
    OPTION_TEXT("port", 0, &options.port, "NAME",
                "Name the port, strace descriptor or channel that has both directions"),
    OPTION_TEXT("direction", 0, &options.direction, "WHO",
                "Say who sent the bytes that have no label: host or display"),
    OPTION_FLAG("swap", 0, &options.swap, "Exchange host and display"),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledimport",
    "FILE... -w OUTPUT [OPTION...]",
    "Converts a log, a logic analyser's file or a capture to oledshark's format, or\n"
    "to text. It detects what it can, so most files need no option.",
    "  oledimport app.log -w session.pcap\n"
    "  oledimport trace.sr --pin scl=D0 --pin sda=D1 -w session.pcap\n"
    "  oledimport uart-tx.csv uart-rx.csv -w session.pcap\n"
    "  oledimport session.pcap --to transcript -w -\n",
    entries,
    .takes_files = true,
};

static void put(Output *output, OledRecord record, bool original_frame)
{
    if (options.swap && record.dir != OLED_UNKNOWN)
        record.dir = !record.dir;
    output_record(output, &record, original_frame);
}

static bool copy_capture(const int *fds, const OledArguments *arguments, OutputFormat format,
                         GError **error)
{
    g_autoptr(OledReader) reader = oled_reader_new(fds, arguments, options.decode_as, error);
    if (!reader)
        return false;
    /* Only the native format can hold several channels. */
    bool all = format == OUTPUT_NATIVE && !options.channel;
    OledChannelInfo channel =
        all ? (OledChannelInfo){0} : oled_choose_channel(reader, arguments, options.channel);
    Output *output = output_open(options.write, options.force, format, channel.protocol,
                                 arguments->settings, error);
    OledRecord record;
    while (output && (all ? oled_reader_next(reader, &record)
                          : oled_channel_next(reader, &channel, &record))) {
        if (record.frame % IMPORT_PROGRESS_STEP == 0)
            oled_progress("writing", record.frame, oled_reader_count(reader));
        if (arguments->protocol)
            g_strlcpy(record.channel.hint, arguments->protocol->name, OLED_HINT_SIZE);
        if (record.dir == OLED_UNKNOWN)
            record.dir = given.direction;
        if (!record.line.baud && (given.line.baud || given.line.data_bits))
            record.line = oled_default_line(oled_record_protocol(&record, arguments));
        record.line = oled_line_overlay(record.line, given.line);
        record.flags |= options.simulated ? OLED_RECORD_SIMULATED : 0;
        put(output, record, oled_reader_converted(reader));
    }
    oled_channel_clear(&channel);
    oled_status_clear();
    return output && output_close(output, error);
}

static void emit(const OledRecord *record, void *output)
{
    output_record(output, record, false);
}

static bool write_import(Import *import, OutputFormat format, GError **error)
{
    for (unsigned i = 0; options.swap && i < import->pieces->len; i++) {
        ImportPiece *piece = import_piece(import, i);
        piece->dir = piece->dir == OLED_UNKNOWN ? OLED_UNKNOWN : !piece->dir;
    }
    import_say_notices(import);
    if (import_seems_swapped(import))
        oled_say("warning: %s fits a display only with the directions exchanged; %s --swap",
                 import->path, options.swap ? "leave out" : "add");
    import_detect(import);
    if (!import->protocol)
        oled_say("%s: no display protocol was detected; if it is one, name it with --protocol",
                 import->path);
    if (!options.write)
        return true;

    Output *output =
        output_open(options.write, options.force, format, import->protocol, given.settings, error);
    if (!output)
        return false;
    import_emit(import, options.simulated ? OLED_RECORD_SIMULATED : 0, emit, output);
    return output_close(output, error);
}

static bool import_logs(const int *fds, const OledArguments *arguments, const char *from,
                        OutputFormat format, GError **error)
{
    Import import;
    import_init(&import, arguments->name, &given);
    bool done = import_files(&import, arguments->files, fds, from, error) &&
                write_import(&import, format, error);
    import_clear(&import);
    return done;
}

static void read_pins(ImportOptions *read)
{
    static const char *const buses[] = {"uart", "i2c", "spi", NULL};
    static const char *const names[] = {"scl", "sda", "clk", "mosi", "dc", "cs", "reset", NULL};
    static const ImportPin pins[] = {PIN_CLOCK, PIN_DATA, PIN_CLOCK, PIN_DATA,
                                     PIN_DC,    PIN_CS,   PIN_RESET};
    static const ImportBus owners[] = {IMPORT_I2C, IMPORT_I2C, IMPORT_SPI,    IMPORT_SPI,
                                       IMPORT_SPI, IMPORT_SPI, IMPORT_ANY_BUS};
    read->bus =
        options.bus ? IMPORT_UART + oled_cli_choice("--bus", options.bus, buses) : IMPORT_ANY_BUS;
    for (char **pin = options.pins; pin && *pin; pin++) {
        const char *channel = strchr(*pin, '=');
        if (!channel)
            oled_die("--pin takes a pin and its channel, as in scl=D0, not \"%s\"", *pin);
        g_autofree char *name = g_strndup(*pin, (size_t)(channel - *pin));
        int which = oled_cli_choice("--pin", name, names);
        if (read->bus == IMPORT_UART || (read->bus && owners[which] && owners[which] != read->bus))
            oled_die("--pin %s does not go with the bus that --bus or the other pins name", name);
        read->bus = owners[which] ? owners[which] : read->bus;
        read->pins[pins[which]] = channel + 1;
    }
}

static ImportOptions read_options(const OledArguments *arguments)
{
    if (options.invert && options.no_invert)
        oled_die("--invert and --no-invert cannot be used together");
    ImportPolarity polarity = options.invert ? IMPORT_INVERTED : IMPORT_EITHER_POLARITY;
    return (ImportOptions){
        .host = options.host,
        .display = options.display,
        .port = options.port,
        .direction = oled_cli_direction("--direction", options.direction),
        .line = oled_cli_line((OledLine){0}, options.baud, options.format),
        .polarity = options.no_invert ? IMPORT_NORMAL : polarity,
        .keep_going = options.keep_going,
        .explain = options.explain,
        .pattern = options.pattern ? pattern_compile(options.pattern) : NULL,
        .protocol = arguments->protocol,
        .settings = arguments->settings,
    };
}

int main(int argc, char **argv)
{
    static const char *const inputs[] = {
        "transcript", "log",         "hex",   "socat",  "jpnevulator", "raw", "strace",
        "saleae",     "annotations", "edges", "sigrok", "capture",     NULL};
    static const char *const outputs[] = {"native", "transcript", "rtac", NULL};
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    if (options.explain && g_strcmp0(options.write, "-") == 0)
        oled_die("--explain prints to standard output, so -w must name a file");
    if (!options.write && !options.explain)
        oled_die("say where to write with -w FILE, or -w - for standard output");
    OutputFormat format = options.write && g_str_has_suffix(options.write, ".txt")
                              ? OUTPUT_TRANSCRIPT
                              : OUTPUT_NATIVE;
    if (options.to)
        format = oled_cli_choice("--to", options.to, outputs);
    const char *from =
        options.from ? inputs[oled_cli_choice("--from", options.from, inputs)] : NULL;
    given = read_options(&arguments);
    read_pins(&given);
    from = options.pattern ? "log" : from;
    if (options.write) {
        oled_check_inputs(arguments.files, options.write);
        oled_check_output(options.write, options.force);
    }

    g_autoptr(GError) error = NULL;
    g_autofree int *fds = oled_open_inputs(arguments.files, &error);
    if (!fds)
        oled_die("%s", error->message);
    bool captures =
        from ? strcmp(from, "capture") == 0 : import_are_captures(arguments.files, fds, &given);
    if (captures && options.explain)
        oled_die("%s is a capture, so it has no lines to explain", arguments.name);
    if (captures ? !copy_capture(fds, &arguments, format, &error)
                 : !import_logs(fds, &arguments, from, format, &error))
        oled_die("%s", error->message);
    return OLED_EXIT_OK;
}
