/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

#include <errno.h>
#include <glib.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

static char *complaint;
static int exit_status;

static G_NORETURN void die_of_memory(void)
{
    ssize_t written = write(STDERR_FILENO, complaint, strlen(complaint));
    (void)written;
    _exit(exit_status);
}

/* GLib logs the failure if it has the memory for that, and aborts in any case. */
static void on_fatal_log(const char *domain, GLogLevelFlags level, const char *message, void *user)
{
    if (strstr(message, "failed to allocate"))
        die_of_memory();
    g_log_default_handler(domain, level, message, user);
}

static void on_abort(int number)
{
    if (errno == ENOMEM)
        die_of_memory();
    raise(number);
}

void oled_report_lack_of_memory(int status)
{
    complaint = g_strconcat(g_get_prgname(), OLED_OUT_OF_MEMORY, NULL);
    exit_status = status;
    const struct sigaction action = {.sa_handler = on_abort, .sa_flags = (int)SA_RESETHAND};
    g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION,
                      on_fatal_log, NULL);
    sigaction(SIGABRT, &action, NULL);
    sigaction(SIGTRAP, &action, NULL);
}
