/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledrender: draws what the screen held. */
#include "common/files.h"
#include "common/report.h"
#include "common/terminal.h"
#include "oledimport/open.h"
#include "oledrender/check.h"
#include "oledrender/follow.h"
#include "oledrender/moment.h"
#include "oledrender/outputs.h"
#include "oledrender/questions.h"
#include "screen/png.h"

#include <stdio.h>
#include <string.h>

#define MAX_SCALE 16

typedef enum { TO_PNG, TO_GIF, TO_HTML, TO_TERMINAL } Target;

static struct {
    char *output, *to, *frame, *frames, *scale, *speed, *diff, *device, *channel, *at, *blame,
        *find;
    char **decode_as, **ignored;
    OledExpectation expectation;
    gboolean force, identity, follow, check, json;
} options;

static const GOptionEntry entries[] = {
    OPTION_GROUP("Finding the cause"),
    OPTION_CHECK(&options.check),
    OPTION_FLAG("json", 0, &options.json, "Print the findings of --check as JSON"),
    OPTION_IGNORE(&options.ignored),
    OPTION_TEXT("blame", 0, &options.blame, "X,Y", "List the messages that wrote this pixel"),
    OPTION_TEXT("find", 0, &options.find, "TEXT", "List the frames in which this text was visible"),
    OPTION_TEXT("diff", 0, &options.diff, "OTHER",
                "Find the first difference from another capture"),
    OPTION_FLAG("diff-identity", 0, &options.identity,
                "With --diff, also compare versions and UIDs"),
    OLED_EXPECT_OPTIONS(options.expectation),
    OPTION_GROUP("Choosing the moment and the display"),
    OPTION_TEXT("frame", 0, &options.frame, "N", "Stop at this frame, as Wireshark numbers it"),
    OPTION_TEXT("at", 0, &options.at, "TIME",
                "Stop at a clock time, such as 03:12, or after this many seconds"),
    OPTION_TEXT("frames", 0, &options.frames, "A-B", "Put only these frames in a GIF or a page"),
    OPTION_FLAG("follow", 0, &options.follow, "Keep reading a pipe or a growing file"),
    OPTION_TEXT("device", 0, &options.device, "ID",
                "Show the display with this RS485 id, UID or I2C address"),
    OPTION_TEXT("channel", 0, &options.channel, "N", "Read this connection or line of the capture"),
    OPTION_DECODE_AS(&options.decode_as),
    OPTION_GROUP("Pictures"),
    OPTION_TEXT("output", 'o', &options.output, "FILE",
                "Write a .png, .gif or .html file. Use - for standard output"),
    OPTION_TEXT("to", 0, &options.to, "FORMAT",
                "Write png, gif or html, whatever the file's name is"),
    OPTION_TEXT("scale", 0, &options.scale, "N", "Enlarge the picture N times, from 1 to 16"),
    OPTION_TEXT("speed", 0, &options.speed, "X", "Make a GIF run X times as fast"),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the output file"),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledrender",
    "FILE... [OPTION...]",
    "Says what is wrong with a display's traffic, and draws what the display showed.\n"
    "FILE is a capture, a logic analyser's file or a log. With no option, oledrender\n"
    "draws the last screen in the terminal.",
    "  oledrender session.pcap --check\n"
    "  oledrender trace.sr --set ssd1306.controller=sh1106\n"
    "  oledrender ring_*.pcap --at 03:12 --blame 64,20\n"
    "  oledrender session.pcap -o report.html\n"
    "  oledrender good.pcap --diff bad.pcap -o difference.png --scale 3\n",
    entries,
    .takes_files = true,
};

static Target read_target(void)
{
    static const char *const names[] = {"png", "gif", "html", NULL};
    if (!options.output) {
        if (options.to)
            oled_die("--to goes with -o");
        return TO_TERMINAL;
    }
    if (options.to)
        return oled_cli_choice("--to", options.to, names);
    const char *dot = strrchr(options.output, '.');
    for (int i = 0; dot && names[i]; i++)
        if (g_ascii_strcasecmp(dot + 1, names[i]) == 0)
            return i;
    if (strcmp(options.output, "-") != 0)
        oled_die(
            "cannot tell the format from the name %s; end it in .png, .gif or .html, or use --to",
            options.output);
    return TO_PNG;
}

static void save(GBytes *bytes, const GError *failure)
{
    g_autoptr(GError) error = NULL;
    if (!bytes)
        oled_die("%s", failure->message);
    if (!oled_write_file(options.output, options.force, g_bytes_get_data(bytes, NULL),
                         g_bytes_get_size(bytes), &error))
        oled_die("%s", error->message);
    g_bytes_unref(bytes);
}

static void put_screen(const OledScreen *screen, int scale, Target target, int text_rows)
{
    g_autofree OledScreen *scaled = oled_screen_scaled(screen, scale);
    if (target == TO_PNG) {
        save(oled_png_encode(scaled), &(GError){.message = "the screen has no pixels"});
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    oled_terminal_screen(text, scaled, text_rows + 1); /* and the prompt */
    fputs(text->str, stdout);
}

static void draw_screen(OledReader *reader, const OledArguments *arguments,
                        const Selection *selection, int scale, Target target)
{
    g_autofree char *name = NULL;
    g_autoptr(GString) counts = g_string_new(NULL);
    g_autoptr(OledView) view = question_view(reader, arguments, selection, &name, counts);
    g_autoptr(GString) state = g_string_new(NULL);
    oled_terminal_state(state, view);
    /* The command's own line, and each long line's second row, should stay in view too. */
    int rows =
        3 + (int)view->details->len + (int)state->len / MAX(oled_terminal_size(OLED_STDOUT).x, 1);
    put_screen(view->screen, scale, target, rows);
    oled_finish_output();
    oled_say("%s: %s", name, state->str);
    oled_say("%s", counts->str);
}

static int diff(const Capture *capture, const Capture *other, int scale, Target target)
{
    g_autoptr(GString) report = g_string_new(NULL);
    g_autofree OledScreen *picture = NULL;
    bool differ = render_diff(capture, other, options.identity, report, &picture);
    fputs(report->str, g_strcmp0(options.output, "-") == 0 ? stderr : stdout);
    if (picture && target == TO_PNG) {
        put_screen(picture, scale, target, 0);
    } else if (picture && oled_is_terminal(OLED_STDOUT)) {
        /* Three abreast would not fit. */
        int width = (picture->width - 2 * RENDER_DIFF_GAP) / 3;
        for (int i = 0; i < 3; i++) {
            g_autofree OledScreen *panel = oled_draw_cut(
                picture, (OledArea){i * (width + RENDER_DIFF_GAP), 0, width, picture->height});
            put_screen(panel, scale, target, 1);
            putchar('\n');
        }
    } else if (target == TO_PNG) {
        oled_say("no screen differs, so %s is not written", options.output);
    }
    oled_finish_output();
    return differ ? OLED_EXIT_DIFFERENT : OLED_EXIT_OK;
}

static void check_options(const OledArguments *arguments, Target target)
{
    bool moment = options.frame || options.at;
    bool moving = target == TO_GIF || target == TO_HTML;
    bool judges = oled_expect_prepare(&options.expectation) || options.check;
    if (judges + !!options.blame + !!options.find + !!options.diff + !!options.follow > 1)
        oled_die(
            "--check or --expect, --blame, --find, --diff and --follow cannot be used together");
    if (options.json && !options.check)
        oled_die("--json goes with --check");
    oled_check_ids(options.ignored);
    if (options.frame && options.at)
        oled_die("--frame and --at cannot be used together");
    if (options.frames && (moment || !moving))
        oled_die("--frames is for a GIF or a page, and does not go with --frame or --at");
    if (options.diff && (moment || moving))
        oled_die("--diff compares whole captures, and its picture is a PNG");
    if ((judges || options.blame || options.find) && options.output)
        oled_die("--check, --expect, --blame and --find print their answers, and take no -o");
    if (options.follow && (moment || moving || g_strcmp0(options.output, "-") == 0))
        oled_die("--follow shows the present screen, in the terminal or as a PNG file");
    if (options.at)
        moment_read(options.at, 0);
    oled_cli_channel(options.channel);
    oled_check_inputs(arguments->files, options.output);
    oled_check_distinct(options.diff, options.output);
    oled_check_output(options.output, options.force);
}

static OledPoint read_pixel(const char *text)
{
    g_auto(GStrv) parts = g_strsplit(text, ",", 2);
    if (!parts[0] || !parts[1])
        oled_die("--blame takes a pixel as X,Y, not \"%s\"", text);
    return (OledPoint){(int)oled_cli_number("--blame", g_strstrip(parts[0]), 0, INT16_MAX),
                       (int)oled_cli_number("--blame", g_strstrip(parts[1]), 0, INT16_MAX)};
}

static OledReader *open_reader(const OledArguments *arguments)
{
    g_autoptr(GError) error = NULL;
    OledReader *reader = import_open_reader(arguments, options.decode_as, false, &error);
    if (!reader)
        oled_die("%s", error->message);
    return reader;
}

static Capture *load(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                     uint32_t needed)
{
    Capture *capture = capture_new(arguments, selection, NULL, NULL);
    capture_read(capture, reader);
    displays_check(capture->displays, capture->seen > 0);
    /* Of a converted capture, the frames after the last of ours are not counted. */
    if (needed > capture->last_frame && !oled_reader_converted(reader))
        oled_die("%s has no frame %u; its last is %u", capture->path, needed, capture->last_frame);
    damage_warn(&capture->damage, capture->path);
    return capture;
}

static int compare(const OledArguments *arguments, const Selection *selection, int scale,
                   Target target)
{
    OledArguments second = *arguments;
    second.files = (char *[]){options.diff, NULL};
    second.name = options.diff;
    g_autoptr(OledReader) reader = open_reader(arguments);
    g_autoptr(Capture) capture = load(reader, arguments, selection, 1);
    g_autoptr(OledReader) second_reader = open_reader(&second);
    g_autoptr(Capture) other = load(second_reader, &second, selection, 1);
    return diff(capture, other, scale, target);
}

static void film(const OledArguments *arguments, Selection selection, int scale, Target target)
{
    double speed = options.speed ? oled_cli_real("--speed", options.speed, 0.001, 1e6) : 1;
    OledRange range = oled_cli_range("--frames", options.frames);
    uint32_t needed = MAX(range.first, selection.last_frame);
    selection.last_frame = options.frames ? range.last : selection.last_frame;
    g_autoptr(OledReader) reader = open_reader(arguments);
    g_autoptr(Capture) capture = load(reader, arguments, &selection, needed);
    g_autoptr(GError) error = NULL;
    range.last = capture->limit;
    GBytes *bytes = target == TO_HTML
                        ? render_html(capture, reader, range, &error)
                        : render_gif(capture, displays_choose(capture->displays, OLED_NOWHERE),
                                     range, scale, speed, &error);
    save(bytes, error);
}

static int answer(const OledArguments *arguments, const Selection *selection, int scale,
                  Target target)
{
    OledPoint pixel = options.blame ? read_pixel(options.blame) : (OledPoint){0};
    g_autoptr(OledReader) reader = open_reader(arguments);
    CheckForm form = options.json ? CHECK_AS_JSON : CHECK_AS_TEXT;
    if (options.check || options.expectation.path || options.expectation.texts)
        return check_capture(reader, arguments, selection, options.check ? form : CHECK_NOTHING,
                             &options.expectation)
                   ? OLED_EXIT_OK
                   : OLED_EXIT_DIFFERENT;
    if (options.find)
        return question_find(reader, arguments, selection, options.find) ? OLED_EXIT_OK
                                                                         : OLED_EXIT_DIFFERENT;
    if (options.blame)
        question_blame(reader, arguments, selection, pixel);
    else
        draw_screen(reader, arguments, selection, scale, target);
    return OLED_EXIT_OK;
}

int main(int argc, char **argv)
{
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    Target target = read_target();
    check_options(&arguments, target);
    int scale = options.scale ? (int)oled_cli_number("--scale", options.scale, 1, MAX_SCALE) : 1;
    Selection selection = {options.device, options.channel, .at = options.at,
                           .ignored = options.ignored};
    if (options.frame)
        selection.last_frame = (uint32_t)oled_cli_number("--frame", options.frame, 1, UINT32_MAX);

    g_autoptr(GError) error = NULL;
    if (options.diff)
        return compare(&arguments, &selection, scale, target);
    if (target == TO_GIF || target == TO_HTML)
        film(&arguments, selection, scale, target);
    else if (!options.follow)
        return answer(&arguments, &selection, scale, target);
    else if (!follow(&arguments, options.decode_as, &selection, options.output, scale, &error))
        oled_die("%s", error->message);
    return OLED_EXIT_OK;
}
