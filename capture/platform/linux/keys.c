/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <fcntl.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

static int keyboard = -1;
static struct termios found;

static void restore(void)
{
    tcsetattr(keyboard, TCSANOW, &found);
}

/* Standard input may be the capture, so the terminal is opened anew. */
bool oled_keys_start(void)
{
    const char *name = NULL;
    for (int fd = STDIN_FILENO; fd <= STDOUT_FILENO && !name; fd++)
        name = ttyname(fd);
    keyboard = name ? open(name, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC) : -1;
    pid_t foreground = tcgetpgrp(keyboard);
    if (tcgetattr(keyboard, &found) != 0 || (foreground > 0 && foreground != getpgrp()))
        return false;
    struct termios settings = found;
    settings.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    return atexit(restore) == 0 && tcsetattr(keyboard, TCSANOW, &settings) == 0;
}

int oled_keys_take(void)
{
    uint8_t key;
    pid_t foreground = tcgetpgrp(keyboard);
    return (foreground <= 0 || foreground == getpgrp()) && read(keyboard, &key, 1) == 1 ? key : -1;
}
