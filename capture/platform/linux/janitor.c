/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/janitor.h"

#include "platform/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static G_NORETURN void work(int pipe, const char *const *paths, const char *link,
                            const char *target)
{
    setsid(); /* a signal to our whole group must not reach it */
    dup2(pipe, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
    char text[PATH_MAX] = "";
    while (read(STDIN_FILENO, text, 1) < 0 && errno == EINTR)
        continue;
    if (link && readlink(link, text, sizeof text - 1) > 0 && strcmp(text, target) == 0)
        unlink(link);
    for (; *paths; paths++)
        remove(*paths);
    _exit(0);
}

OledJanitor oled_janitor_start(const char *const *paths, const char *link, const char *target)
{
    int ends[2];
    GPid pid = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid < 0)
        oled_die("cannot start a process: %s", g_strerror(errno));
    if (pid == 0)
        work(ends[0], paths, link, target);
    close(ends[0]);
    return (OledJanitor){ends[1], pid};
}

void oled_janitor_finish(OledJanitor *janitor)
{
    if (!janitor->pid)
        return;
    close(janitor->pipe);
    waitpid(janitor->pid, NULL, 0);
    janitor->pid = 0;
}
