/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledimport: converts other tools' logs to captures, and captures to transcripts. */
#include "common/channels.h"
#include "common/system.h"
#include "common/terminal.h"
#include "oledimport/output.h"
#include "oledimport/records.h"

#include <string.h>
#include <unistd.h>

#define MAX_NOTICES 20

static struct {
    char *write, *from, *to, *direction, *host, *display, *port, *baud, *format, *channel;
    char **decode_as;
    gboolean force, swap, keep_going, simulated;
} options;

/* What the options say of the line. */
static struct {
    OledDir direction;
    OledLine line;
} given;

static const GOptionEntry entries[] = {
    OPTION_TEXT("write", 'w', &options.write, "FILE", "Where to write; - is standard output"),
    OPTION_TEXT("from", 0, &options.from, "FORMAT",
                "transcript, hex, raw, socat, jpnevulator, strace, saleae, sigrok or capture "
                "(default: detected)"),
    OPTION_TEXT("to", 0, &options.to, "FORMAT",
                "native, transcript or rtac (default: transcript for *.txt, else native)"),
    OPTION_TEXT("direction", 0, &options.direction, "WHO",
                "host or display, for bytes that have no direction"),
    OPTION_TEXT("host", 0, &options.host, "NAME",
                "The port, channel or analyser with the host's bytes"),
    OPTION_TEXT("display", 0, &options.display, "NAME", "The one with the display's bytes"),
    OPTION_TEXT("port", 0, &options.port, "NAME",
                "The one with both: a path or descriptor in strace, a sigrok channel"),
    OPTION_FLAG("swap", 0, &options.swap, "Exchange host and display"),
    OPTION_TEXT("baud", 0, &options.baud, "N", "The line's rate"),
    OPTION_TEXT("format", 0, &options.format, "8N1", "The line's character format"),
    OPTION_FLAG("keep-going", 0, &options.keep_going,
                "Accept an input cut short by its maker, and mark the gaps"),
    OPTION_FLAG("simulated", 0, &options.simulated, "Mark the traffic as simulated"),
    OPTION_TEXT("channel", 0, &options.channel, "N|all",
                "The connection or line to take from a capture; all joins them"),
    OPTION_DECODE_AS(&options.decode_as),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the output"),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledimport",
    "FILE -w OUTPUT",
    "Converts serial logs and captures to oledshark's format, or back to text.",
    "Examples:\n"
    "  oledimport session.txt -w session.pcap\n"
    "  oledimport logic.sr --baud 9600 --host D0 --display D1 -w session.pcap\n"
    "  oledimport session.pcap --to transcript -w -\n",
    entries,
    .takes_files = true,
};

/* NULL for text or raw bytes. */
static const char *format_by_magic(int fd)
{
    static const struct {
        const char *magic, *format;
    } magics[] = {
        {"\xD4\xC3\xB2\xA1", "capture"}, {"\xA1\xB2\xC3\xD4", "capture"},
        {"\x4D\x3C\xB2\xA1", "capture"}, {"\xA1\xB2\x3C\x4D", "capture"},
        {"\x0A\x0D\x0D\x0A", "capture"}, {"\x1F\x8B\x08", "capture"},
        {"\x28\xB5\x2F\xFD", "capture"}, {"\x04\x22\x4D\x18", "capture"},
        {"PK\x03\x04", "sigrok"},
    };
    char start[4] = "";
    if (pread(fd, start, sizeof start, 0) < 0)
        return NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if (memcmp(start, magics[i].magic, strlen(magics[i].magic)) == 0)
            return magics[i].format;
    return NULL;
}

static void put(Output *output, OledRecord record, bool original_frame)
{
    if (options.swap && record.dir != OLED_UNKNOWN)
        record.dir = !record.dir;
    output_record(output, &record, original_frame);
}

static bool copy_capture(int fd, const OledArguments *arguments, OutputFormat format,
                         GError **error)
{
    g_autoptr(OledReader) reader =
        oled_reader_new(&fd, arguments, options.decode_as, error);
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
    return output && output_close(output, error);
}

static bool read_input(Import *import, int fd, const char *format, GError **error)
{
    if (g_strcmp0(format, "sigrok") == 0) {
        if (!import->line.baud && import->protocol)
            import->line = oled_default_line(import->protocol);
        return import_sigrok(import, fd, error);
    }
    off_t size = lseek(fd, 0, SEEK_END);
    if (size == 0 || size > IMPORT_MAX_SIZE)
        return oled_fail(error,
                         size ? "%s is larger than the limit of 256 MiB; split it" : "%s is empty",
                         import->path);
    g_autoptr(GMappedFile) file = g_mapped_file_new_from_fd(fd, FALSE, error);
    return file && import_read(import, (const uint8_t *)g_mapped_file_get_contents(file),
                               g_mapped_file_get_length(file), format, error);
}

static void emit(const OledRecord *record, void *output)
{
    output_record(output, record, false);
}

static bool write_import(Import *import, const OledArguments *arguments, OutputFormat format,
                         GError **error)
{
    for (unsigned i = 0; options.swap && i < import->pieces->len; i++) {
        ImportPiece *piece = &g_array_index(import->pieces, ImportPiece, i);
        piece->dir = piece->dir == OLED_UNKNOWN ? OLED_UNKNOWN : !piece->dir;
    }
    import_detect(import, arguments->settings);
    if (!import->protocol)
        import_notice(import,
                      "no display protocol was detected; if it is one, name it with --protocol");
    for (unsigned i = 0; i < MIN(import->notices->len, MAX_NOTICES); i++)
        oled_say("%s: %s", import->path, (const char *)g_ptr_array_index(import->notices, i));
    if (import->notices->len > MAX_NOTICES)
        oled_say("%s: and %u more such notes", import->path, import->notices->len - MAX_NOTICES);

    Output *output = output_open(options.write, options.force, format, import->protocol,
                                 arguments->settings, error);
    if (!output)
        return false;
    import_emit(import, arguments->settings, options.simulated ? OLED_RECORD_SIMULATED : 0, emit,
                output);
    return output_close(output, error);
}

static bool import_file(int fd, const OledArguments *arguments, const char *from,
                        OutputFormat format, GError **error)
{
    Import import = {
        .path = arguments->name,
        .host = options.host,
        .display = options.display,
        .port = options.port,
        .direction = given.direction,
        .keep_going = options.keep_going,
        .protocol = arguments->protocol,
    };
    if (given.line.baud || given.line.data_bits)
        import.line = oled_line_overlay(oled_default_line(import.protocol), given.line);
    import_init(&import);
    bool done =
        read_input(&import, fd, from, error) && write_import(&import, arguments, format, error);
    import_clear(&import);
    close(fd);
    return done;
}

int main(int argc, char **argv)
{
    static const char *const inputs[] = {"transcript", "hex",    "raw",    "socat",   "jpnevulator",
                                         "strace",     "saleae", "sigrok", "capture", NULL};
    static const char *const outputs[] = {"native", "transcript", "rtac", NULL};
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    if (!options.write)
        oled_die("say where to write with -w FILE, or -w - for standard output");
    OutputFormat format =
        g_str_has_suffix(options.write, ".txt") ? OUTPUT_TRANSCRIPT : OUTPUT_NATIVE;
    if (options.to)
        format = oled_cli_choice("--to", options.to, outputs);
    const char *from =
        options.from ? inputs[oled_cli_choice("--from", options.from, inputs)] : NULL;
    given.direction = oled_cli_direction("--direction", options.direction);
    given.line = oled_cli_line((OledLine){0}, options.baud, options.format);
    if (arguments.files[1])
        oled_die("give one file");
    oled_check_distinct(arguments.name, options.write);
    oled_check_output(options.write, options.force);

    g_autoptr(GError) error = NULL;
    int fd = oled_open_input(arguments.name, &error);
    if (fd < 0)
        oled_die("%s", error->message);
    if (!from)
        from = format_by_magic(fd);
    if (g_strcmp0(from, "capture") == 0 ? !copy_capture(fd, &arguments, format, &error)
                                        : !import_file(fd, &arguments, from, format, &error))
        oled_die("%s", error->message);
    return OLED_EXIT_OK;
}
