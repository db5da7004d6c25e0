/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledrender: draws what the screen held. */
#include "common/system.h"
#include "common/terminal.h"
#include "oledrender/damage.h"
#include "oledrender/outputs.h"
#include "screen/png.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define MAX_SCALE 16
#define PROGRESS_STEP 65536

typedef enum { TO_PNG, TO_GIF, TO_HTML, TO_TERMINAL } Target;

static struct {
    char *output, *to, *frame, *frames, *scale, *speed, *diff, *device, *channel;
    char **decode_as;
    gboolean force, identity;
} options;

static const GOptionEntry entries[] = {
    OPTION_TEXT("output", 'o', &options.output, "FILE",
                "Write a .png, .gif or .html; - is standard output"),
    OPTION_TEXT("to", 0, &options.to, "FORMAT", "png, gif or html, where the name does not say"),
    OPTION_TEXT("frame", 0, &options.frame, "N", "Stop at this frame, as Wireshark numbers it"),
    OPTION_TEXT("frames", 0, &options.frames, "A-B", "The part that a GIF or a page covers"),
    OPTION_TEXT("device", 0, &options.device, "ID", "The RS485 id or the UID to show"),
    OPTION_TEXT("channel", 0, &options.channel, "N", "The connection or line to read"),
    OPTION_TEXT("scale", 0, &options.scale, "N", "Pixels for each of the display's, 1 to 16"),
    OPTION_TEXT("speed", 0, &options.speed, "X", "How much faster than life a GIF runs"),
    OPTION_TEXT("diff", 0, &options.diff, "OTHER", "Find where two captures part"),
    OPTION_FLAG("diff-identity", 0, &options.identity,
                "Compare the fields that differ between units too"),
    OPTION_DECODE_AS(&options.decode_as),
    OPTION_FLAG("force", 0, &options.force, "Overwrite the output"),
    G_OPTION_ENTRY_NULL,
};

static const OledProgram program = {
    "oledrender",
    "FILE...",
    "Draws what a display showed, from a capture of its traffic.",
    "Examples:\n"
    "  oledrender session.pcap --frame 120\n"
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

static void put_screen(const OledScreen *screen, int scale, Target target)
{
    g_autofree OledScreen *scaled = oled_screen_scaled(screen, scale);
    if (target == TO_PNG) {
        save(oled_png_encode(scaled), &(GError){.message = "the screen has no pixels"});
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    oled_terminal_screen(text, scaled, INT_MAX);
    fputs(text->str, stdout);
}

static void draw_screen(const Capture *capture, uint32_t frame, int scale, Target target)
{
    uint32_t index = capture_index_at(capture, frame);
    uint32_t display = capture_choose(capture, options.frame ? index : OLED_NONE);
    for (uint32_t at = PROGRESS_STEP; index != OLED_NONE && at < index; at += PROGRESS_STEP) {
        oled_view_free(capture_view(capture, display, at));
        oled_progress("drawing", at, index);
    }
    oled_status_clear();
    g_autoptr(OledView) view = capture_view(capture, display, index);
    put_screen(view->screen, scale, target);
    oled_finish_output();
    g_autoptr(GString) state = g_string_new(NULL);
    oled_terminal_state(state, view);
    oled_say("%s: %s", g_array_index(capture->displays, Display, display).name, state->str);
}

static int diff(const Capture *capture, const Capture *other, int scale, Target target)
{
    g_autoptr(GString) report = g_string_new(NULL);
    g_autofree OledScreen *picture = NULL;
    bool differ = render_diff(capture, other, options.identity, report, &picture);
    fputs(report->str, g_strcmp0(options.output, "-") == 0 ? stderr : stdout);
    if (picture && target == TO_PNG) {
        put_screen(picture, scale, target);
    } else if (picture && isatty(STDOUT_FILENO)) {
        /* Three abreast would not fit. */
        int width = (picture->width - 2 * RENDER_DIFF_GAP) / 3;
        for (int i = 0; i < 3; i++) {
            g_autofree OledScreen *panel = oled_draw_cut(
                picture, (OledArea){i * (width + RENDER_DIFF_GAP), 0, width, picture->height});
            put_screen(panel, scale, target);
            putchar('\n');
        }
    } else if (target == TO_PNG) {
        oled_say("no screen differs, so %s is not written", options.output);
    }
    oled_finish_output();
    return differ ? OLED_EXIT_DIFFERENT : OLED_EXIT_OK;
}

static OledRange read_range(Target target)
{
    if (options.frames && (options.frame || (target != TO_GIF && target != TO_HTML)))
        oled_die("--frames is for a GIF or a page, and does not go with --frame");
    if (options.diff && (options.frame || target == TO_GIF || target == TO_HTML))
        oled_die("--diff compares whole captures, and its picture is a PNG");
    OledRange range = oled_cli_range("--frames", options.frames);
    if (options.frame)
        range.last = (uint32_t)oled_cli_number("--frame", options.frame, 1, UINT32_MAX);
    return range;
}

int main(int argc, char **argv)
{
    OledArguments arguments = oled_cli_parse(&program, argc, argv);
    Target target = read_target();
    OledRange range = read_range(target);
    int scale = options.scale ? (int)oled_cli_number("--scale", options.scale, 1, MAX_SCALE) : 1;
    double speed = options.speed ? oled_cli_real("--speed", options.speed, 0.001, 1e6) : 1;
    g_autoptr(GError) error = NULL;
    oled_check_inputs(arguments.files, options.output);
    if (options.diff)
        oled_check_distinct(options.diff, options.output);
    oled_check_output(options.output, options.force);

    Selection selection = {options.decode_as, options.device, options.channel};
    g_autoptr(Capture) capture = capture_load(&arguments, &selection);
    uint32_t needed = options.frame ? range.last : range.first;
    if (needed > capture->last_frame)
        oled_die("%s has no frame %u; its last is %u", capture->path, needed, capture->last_frame);
    damage_warn(capture, range.last);
    if (options.diff) {
        OledArguments second = arguments;
        second.files = (char *[]){options.diff, NULL};
        second.name = options.diff;
        g_autoptr(Capture) other = capture_load(&second, &selection);
        damage_warn(other, range.last);
        return diff(capture, other, scale, target);
    }
    GBytes *bytes = NULL;
    if (target == TO_GIF)
        bytes =
            render_gif(capture, capture_choose(capture, OLED_NONE), range, scale, speed, &error);
    else if (target == TO_HTML)
        bytes = render_html(capture, range, &error);
    else
        draw_screen(capture, range.last, scale, target);
    if (target == TO_GIF || target == TO_HTML)
        save(bytes, error);
    return OLED_EXIT_OK;
}
