/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oledsim: plays a display. */
#include "common/files.h"
#include "oledsim/server.h"
#include "oledsim/window.h"
#include "screen/png.h"

#include <stdio.h>

#define REDRAW_PERIOD (50 * OLED_MS)

static bool shows_screen(const Config *config)
{
    return oled_is_terminal(OLED_STDOUT) && !config->quiet && !config->print &&
           !config->data_on_stdout;
}

/* A serial application can be run apart with --link, so as a command it gets the whole terminal. */
static Window choose_window(const Config *config)
{
    if (!shows_screen(config))
        return WINDOW_NONE;
    if (!config->command)
        return WINDOW_WHOLE;
    return config->sim.protocol->bus ? WINDOW_TOP : WINDOW_NONE;
}

static void serve(Window window, OledSim *sim, Server *server, int signals, GError **error)
{
    int64_t redraw_at = 0;
    for (bool stop = false; !stop;) {
        if (window && sim->changed && oled_now() >= redraw_at) {
            window_draw(window, sim);
            redraw_at = oled_now() + REDRAW_PERIOD;
        }
        if (!server_turn(server, signals, window && sim->changed ? redraw_at : OLED_NEVER, &stop,
                         error))
            break;
    }
    window_draw(window, sim);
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

/* Says the error, if there is one, and returns the exit status. */
static int conclude(int command_status, const GError *error, bool passed)
{
    if (error)
        oled_say("%s", error->message);
    if (command_status != OLED_EXIT_OK)
        return command_status;
    if (error)
        return OLED_EXIT_ERROR;
    return passed ? OLED_EXIT_OK : OLED_EXIT_DIFFERENT;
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
    Window window = log ? choose_window(&config) : WINDOW_NONE;
    if (window == WINDOW_TOP) /* before the command can print */
        window_open(window);
    Server *server = log ? server_open(&config, sim, log, &error) : NULL;
    bool passed = true;
    int status = OLED_EXIT_OK;
    if (server) {
        if (window == WINDOW_WHOLE)
            window_open(window);
        serve(window, sim, server, signals, &error);
        if (config.screen)
            save_screen(&config, sim, error ? NULL : &error);
        status = server_close(server, signals, error ? NULL : &error);
        if (!window && shows_screen(&config))
            window_print(sim);
        if (!config.quiet)
            oled_say("%" G_GUINT64_FORMAT " requests, %" G_GUINT64_FORMAT " replies", sim->requests,
                     sim->replies);
        passed = judge(&config, sim, log);
    }
    window_close(window);
    if (log)
        log_close(log, error ? NULL : &error);
    oled_sim_free(sim);
    config_clear(&config);
    return conclude(status, error, passed);
}
