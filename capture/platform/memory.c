/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes a failed allocation an error like any other, and no crash. */
#include "platform/platform.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static char *complaint;

static G_NORETURN void die_of_memory(void)
{
    oled_write(OLED_STDERR, complaint, strlen(complaint));
    oled_abandon();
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
    signal(number, SIG_DFL);
    raise(number);
}

void oled_report_lack_of_memory(int trap)
{
    void (*handler)(int) = on_abort;
    complaint =
        g_strconcat(g_get_prgname(),
                    ": out of memory; give it fewer files, or a part cut with editcap\n", NULL);
    g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION,
                      on_fatal_log, NULL);
    signal(SIGABRT, handler);
    signal(trap, handler);
}
