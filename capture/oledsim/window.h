/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shows the simulated screen in the terminal. */
#pragma once

#include "framing/simulator.h"

typedef enum {
    WINDOW_NONE,
    WINDOW_WHOLE, /* it has the terminal to itself */
    WINDOW_TOP,   /* a command's output scrolls beneath it */
} Window;

void window_open(Window window);
void window_draw(Window window, OledSim *sim);
void window_close(Window window);
/* Prints the screen once, as ordinary output. */
void window_print(OledSim *sim);
