/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledsim: plays a display. */
#include "common/files.h"
#include "common/terminal.h"
#include "oledsim/server.h"
#include "screen/png.h"

#include <stdio.h>

#define REDRAW_PERIOD (50 * OLED_MS)
#define CAPTION_LINES 5

static void draw(OledSim *sim, const char *start)
{
    const OledProtocol *protocol = sim->config->protocol;
    g_autoptr(OledView) view = oled_sim_view(sim);
    g_autoptr(GString) text = g_string_new(start);
    /* Drawn in place, a picture taller than the terminal would scroll away. */
    oled_terminal_screen(text, view->screen, CAPTION_LINES);
    char device[OLED_DEVICE_TEXT] = "";
    if (protocol->addressing)
        protocol->addressing->format(sim->device, device);
    g_string_append_printf(text, "\033[JSimulated %s%s%s: ", protocol->name, *device ? " " : "",
                           device);
    oled_terminal_state(text, view);
    printf("%s\n", text->str);
    fflush(stdout);
    sim->changed = false;
}

static bool shows_screen(const Config *config)
{
    return oled_is_terminal(OLED_STDOUT) && !config->quiet && !config->print &&
           !config->data_on_stdout;
}

static bool serve(const Config *config, OledSim *sim, Server *server, int signals, GError **error)
{
    /* A command has the terminal until it ends. */
    bool live = shows_screen(config) && !config->command;
    if (live)
        fputs("\033[2J", stdout);
    int64_t redraw_at = 0;
    for (bool stop = false; !stop;) {
        if (live && sim->changed && oled_now() >= redraw_at) {
            draw(sim, "\033[H");
            redraw_at = oled_now() + REDRAW_PERIOD;
        }
        if (!server_turn(server, signals, live && sim->changed ? redraw_at : OLED_NEVER, &stop,
                         error))
            return false;
    }
    return true;
}

static bool save_screen(const Config *config, OledSim *sim, GError **error)
{
    g_autoptr(OledView) view = oled_sim_view(sim);
    g_autoptr(GBytes) png = oled_png_encode(view->screen);
    return oled_write_file(config->screen, config->force, g_bytes_get_data(png, NULL),
                           g_bytes_get_size(png), error);
}

/* Prints the verdict of --check and --expect. */
static bool judge(const Config *config, OledSim *sim, Log *log)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(OledView) view = oled_sim_view(sim);
    bool passed = log_check(log, text);
    passed &= oled_expect_check(&config->expectation, view->screen, text);
    fputs(text->str, config->data_on_stdout ? stderr : stdout);
    oled_finish_output();
    return passed;
}

int main(int argc, char **argv)
{
    Config config = config_read(argc, argv);
    int signals = oled_stop_signals();
    g_autoptr(GError) error = NULL;
    char *problem;
    OledSim *sim = oled_sim_new(&config.sim, &problem);
    if (!sim)
        oled_die("%s", problem);
    Log *log = log_open(&config, &error);
    Server *server = log ? server_open(&config, sim, log, &error) : NULL;
    bool passed = true;
    int status = OLED_EXIT_OK;
    if (server) {
        serve(&config, sim, server, signals, &error);
        if (config.screen)
            save_screen(&config, sim, error ? NULL : &error);
        status = server_close(server, signals);
        if (config.command && shows_screen(&config))
            draw(sim, "");
        if (!config.quiet)
            oled_say("%" G_GUINT64_FORMAT " requests, %" G_GUINT64_FORMAT " replies", sim->requests,
                     sim->replies);
        passed = judge(&config, sim, log);
    }
    if (log)
        log_close(log, error ? NULL : &error);
    oled_sim_free(sim);
    config_clear(&config);
    if (error)
        oled_say("%s", error->message);
    if (status != OLED_EXIT_OK)
        return status;
    return error ? OLED_EXIT_ERROR : passed ? OLED_EXIT_OK : OLED_EXIT_DIFFERENT;
}
