/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/window.h"

#include "common/terminal.h"
#include "platform/platform.h"

#include <stdio.h>

#define CAPTION_LINES 5
#define TOP_ROWS 33 /* 64 rows of pixels, and a caption */
#define COMMAND_ROWS 6

static int top_rows(void)
{
    return CLAMP(oled_terminal_size(OLED_STDOUT).y - COMMAND_ROWS, 4, TOP_ROWS);
}

static void put(const char *text)
{
    fputs(text, stdout);
    fflush(stdout);
}

static void append_name(GString *text, const OledSim *sim)
{
    const OledProtocol *protocol = sim->config->protocol;
    char device[OLED_DEVICE_TEXT] = "";
    if (protocol->addressing)
        protocol->addressing->format(sim->device, device);
    g_string_append_printf(text, "Simulated %s%s%s: ", protocol->name, *device ? " " : "", device);
}

static void draw_whole(OledSim *sim, const char *start)
{
    g_autoptr(OledView) view = oled_sim_view(sim);
    g_autoptr(GString) text = g_string_new(start);
    /* Drawn in place, a picture taller than the terminal would scroll away. */
    oled_terminal_screen(text, view->screen, CAPTION_LINES);
    append_name(g_string_append(text, "\033[J"), sim);
    oled_terminal_state(text, view);
    put(g_string_append_c(text, '\n')->str);
}

/* Saves the cursor, rewrites each row without wrapping, and puts the cursor back. */
static void draw_top(OledSim *sim)
{
    g_autoptr(OledView) view = oled_sim_view(sim);
    g_autoptr(GString) text = g_string_new(NULL);
    oled_terminal_screen(text, view->screen, oled_terminal_size(OLED_STDOUT).y - top_rows() + 1);
    append_name(text, sim);
    oled_view_describe(text, view);
    g_auto(GStrv) lines = g_strsplit(text->str, "\n", -1);
    g_string_assign(text, "\0337\033[?7l");
    char **line = lines;
    for (int row = 1; row <= top_rows(); row++)
        g_string_append_printf(text, "\033[%dH%s\033[K", row, *line ? *line++ : "");
    g_string_append(text, "\033[?7h\0338");
    /* A terminal keeps one write together, but stdio would let the command's output in. */
    for (gssize at = 0, done = 1; done > 0 && (gsize)at < text->len; at += done)
        done = oled_write(OLED_STDOUT, text->str + at, text->len - (gsize)at);
}

void window_open(Window window)
{
    if (window != WINDOW_NONE)
        put("\033[2J");
    if (window == WINDOW_TOP)
        printf("\033[%dr\033[%dH", top_rows() + 1, top_rows() + 1);
    fflush(stdout);
}

void window_draw(Window window, OledSim *sim)
{
    if (window == WINDOW_TOP)
        draw_top(sim);
    else if (window == WINDOW_WHOLE)
        draw_whole(sim, "\033[H");
    sim->changed = false;
}

void window_close(Window window)
{
    if (window == WINDOW_TOP)
        put("\0337\033[r\0338");
}

void window_print(OledSim *sim)
{
    draw_whole(sim, "");
}
