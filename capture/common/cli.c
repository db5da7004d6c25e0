/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/cli.h"

#include "core/text.h"
#include "platform/platform.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BAUD 100000000
#define MAX_SECONDS 1e9

void oled_finish_output(void)
{
    if ((fflush(stdout) != 0 || ferror(stdout)) && !oled_is_broken_pipe(OLED_STDOUT, errno))
        oled_die("cannot write to standard output: %s", g_strerror(errno));
}

/* Most programs read a capture several times. */
static void warn_once(const char *text)
{
    static gint warned;
    if (g_atomic_int_compare_and_exchange(&warned, false, true))
        oled_say("warning: %s", text);
}

static OledContext *read_settings(char **settings)
{
    OledContext *context = oled_default_context();
    context->warn = warn_once;
    for (char **setting = settings; setting && *setting; setting++) {
        g_auto(GStrv) halves = g_strsplit(*setting, "=", 2);
        if (!halves[0] || !halves[1])
            oled_die("--set takes NAME=VALUE, not \"%s\"", *setting);
        g_autofree char *problem = oled_context_set(context, halves[0], halves[1]);
        if (problem)
            oled_die("--set: %s", problem);
    }
    return context;
}

static char **take_command(int *argc, char **argv)
{
    for (int i = 1; i < *argc - 1; i++) {
        if (strcmp(argv[i], "--") == 0) {
            char **command = g_strdupv(argv + i + 1);
            while (*argc > i)
                g_clear_pointer(&argv[--*argc], g_free);
            return command;
        }
    }
    return NULL;
}

static void add_options(GOptionContext *context, const GOptionEntry *entries)
{
    for (; entries->long_name; entries++)
        if (!oled_is_group(entries))
            g_option_context_add_main_entries(
                context, (GOptionEntry[]){*entries, G_OPTION_ENTRY_NULL}, NULL);
}

static G_NORETURN void show_help(const OledProgram *program, const GOptionEntry *common,
                                 const char *protocols)
{
    g_autoptr(GString) out = g_string_new(NULL);
    g_string_printf(out, "Usage: %s %s\n\n%s\n", program->name, program->usage, program->summary);
    oled_help_options(out, program->entries);
    oled_help_options(out, common);
    printf("%s\nProtocols: %s\n\nExamples:\n%s", out->str, protocols, program->examples);
    oled_finish_output();
    exit(OLED_EXIT_OK);
}

OledArguments oled_cli_parse(const OledProgram *program, int argc, char **argv)
{
    g_set_prgname(program->name);
    argv = oled_start_program(argv);
    argc = (int)g_strv_length(argv);

    gboolean help = FALSE;
    gboolean version = FALSE;
    g_autofree char *protocol = NULL;
    g_auto(GStrv) settings = NULL;
    g_autofree char *names = oled_protocol_names();
    const GOptionEntry common[] = {
        OPTION_GROUP("General"),
        OPTION_TEXT("protocol", 'p', &protocol, "NAME",
                    "Name the display's protocol, from the list below"),
        OPTION_LIST("set", 0, &settings, "NAME=VALUE",
                    "Give a protocol's setting, such as ssd1306.controller=sh1106"),
        OPTION_FLAG("help", 'h', &help, "Show this help"),
        OPTION_FLAG("version", 0, &version, "Show the version"),
        {"help-all", '?', G_OPTION_FLAG_HIDDEN, G_OPTION_ARG_NONE, &help, NULL, NULL},
        G_OPTION_ENTRY_NULL,
    };
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_help_enabled(context, FALSE);
    add_options(context, program->entries);
    add_options(context, common);

    char **command = program->runs_command ? take_command(&argc, argv) : NULL;
    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse_strv(context, &argv, &error))
        oled_die("%s; see %s --help", error->message, program->name);
    argc = (int)g_strv_length(argv);
    if (help)
        show_help(program, common, names);
    if (version) {
        printf("%s (oledshark) %s\n", program->name, OLEDSHARK_VERSION);
        exit(OLED_EXIT_OK);
    }
    if (argc > 1 && strcmp(argv[1], "--") == 0) {
        argc--;
        argv++;
    }
    if (argc > 1 && !program->takes_files)
        oled_die("unexpected argument \"%s\"; see %s --help", argv[1], program->name);
    if (argc == 1 && program->takes_files)
        oled_die("no file given; see %s --help", program->name);

    static OledArguments arguments; /* lives as long as the program */
    char **files = oled_expand_names(argv + 1);
    arguments = (OledArguments){
        .settings = read_settings(settings),
        .files = files,
        .name = files[0] && files[1]
                    ? g_strdup_printf("%s (with %u more)", files[0], g_strv_length(files) - 1)
                    : files[0],
        .command = command};
    if (protocol && strcmp(protocol, "auto") != 0) {
        arguments.protocol = oled_protocol_find(protocol);
        if (!arguments.protocol)
            oled_die("unknown protocol \"%s\"; there are %s", protocol, names);
    }
    return arguments;
}

uint64_t oled_cli_number(const char *option, const char *text, uint64_t min, uint64_t max)
{
    guint64 number;
    if (!g_ascii_string_to_unsigned(text, 10, min, max, &number, NULL))
        oled_die("%s takes a whole number from %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT
                 ", not \"%s\"",
                 option, min, max, text);
    return number;
}

double oled_cli_real(const char *option, const char *text, double min, double max)
{
    char *end;
    double number = g_ascii_strtod(text, &end);
    if (end == text || *end || !(number >= min && number <= max))
        oled_die("%s takes a number from %g to %g, not \"%s\"", option, min, max, text);
    return number;
}

int64_t oled_cli_seconds(const char *option, const char *text)
{
    return (int64_t)(oled_cli_real(option, text, 0, MAX_SECONDS) * (double)OLED_SECOND);
}

int oled_cli_choice(const char *option, const char *text, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (g_ascii_strcasecmp(text, choices[i]) == 0)
            return i;
    oled_die("%s takes one of %s, not \"%s\"", option, g_strjoinv(", ", (char **)choices), text);
}

OledDir oled_cli_direction(const char *option, const char *text)
{
    static const char *const names[] = {"host", "display", "unknown", NULL};
    return text ? (OledDir)oled_cli_choice(option, text, names) : OLED_UNKNOWN;
}

uint32_t oled_cli_channel(const char *text)
{
    return text && strcmp(text, "all") != 0
               ? (uint32_t)oled_cli_number("--channel", text, 0, UINT32_MAX - 1)
               : OLED_NONE;
}

uint32_t oled_cli_device(const char *option, const char *text, const OledProtocol *protocol)
{
    uint32_t device;
    if (!protocol->addressing)
        oled_die("%s: %s has no device addresses", option, protocol->name);
    if (!protocol->addressing->parse(text, &device))
        oled_die("%s: \"%s\" is not a device address of %s", option, text, protocol->name);
    return device;
}

OledLine oled_default_line(const OledProtocol *protocol)
{
    return (OledLine){protocol ? protocol->baud : 9600, 8, 'N', 1};
}

OledLine oled_cli_line(OledLine line, const char *baud, const char *format)
{
    if (baud)
        line.baud = (uint32_t)oled_cli_number("--baud", baud, 1, MAX_BAUD);
    if (!format)
        return line;
    if (!g_regex_match_simple("^[5-8][NEOMS][12]$", format, G_REGEX_CASELESS | G_REGEX_RAW, 0))
        oled_die("--format takes data bits (5 to 8), parity (N, E, O, M or S) and stop bits (1 or "
                 "2), as in 8N1, "
                 "not \"%s\"",
                 format);
    return (OledLine){line.baud, (uint8_t)(format[0] - '0'), g_ascii_toupper(format[1]),
                      (uint8_t)(format[2] - '0')};
}

OledRange oled_cli_range(const char *option, const char *text)
{
    OledRange range = {1, UINT32_MAX};
    if (!text)
        return range;
    g_auto(GStrv) ends = g_strsplit(text, "-", 2);
    if (!ends[0] || !ends[1]) {
        range.first = range.last = (uint32_t)oled_cli_number(option, text, 1, UINT32_MAX);
        return range;
    }
    if (*ends[0])
        range.first = (uint32_t)oled_cli_number(option, ends[0], 1, UINT32_MAX);
    if (*ends[1])
        range.last = (uint32_t)oled_cli_number(option, ends[1], range.first, UINT32_MAX);
    return range;
}

OledEndpoint oled_cli_endpoint(const char *option, const char *text, uint16_t default_port)
{
    const char *end = text[0] == '[' ? strchr(text, ']') : NULL;
    const char *colon = strchr(end ? end : text, ':');
    OledEndpoint endpoint = {.port = default_port};
    if (colon)
        endpoint.port = (uint16_t)oled_cli_number(option, colon + 1, 0, UINT16_MAX);
    else if (!default_port)
        oled_die("%s needs a port, as in HOST:4001", option);
    if (end)
        endpoint.host = g_strndup(text + 1, (size_t)(end - text - 1));
    else
        endpoint.host = colon ? g_strndup(text, (size_t)(colon - text)) : g_strdup(text);
    return endpoint;
}
