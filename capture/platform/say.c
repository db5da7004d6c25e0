/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Messages, which are alike on all systems. */
#include "platform/platform.h"

#include "core/text.h"

#include <stdlib.h>

static void (*diversion)(const char *text);

void oled_divert_errors(void (*put)(const char *text))
{
    diversion = put;
}

void oled_put_error(const char *text)
{
    if (diversion)
        diversion(text);
    else
        fputs(text, stderr);
}

static void say(const char *format, va_list args) G_GNUC_PRINTF(1, 0);

static void say(const char *format, va_list args)
{
    g_autofree char *text = g_strdup_vprintf(format, args);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    /* A status line or a progress bar may be in the way. */
    g_autoptr(GString) out = g_string_new(oled_is_terminal(OLED_STDERR) ? "\r\033[K" : "");
    g_string_append_printf(out, "%s: ", g_get_prgname());
    for (char **line = lines; *line; line++) {
        g_autofree char *safe = oled_printable(*line, -1);
        g_string_append_printf(out, "%s\n", safe);
    }
    oled_put_error(out->str);
}

void oled_say(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say(format, args);
    va_end(args);
}

void oled_die(const char *format, ...)
{
    diversion = NULL;
    va_list args;
    va_start(args, format);
    say(format, args);
    va_end(args);
    exit(OLED_EXIT_ERROR);
}

bool oled_fail(GError **error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_propagate_error(error,
                      g_error_new_valist(g_quark_from_static_string("oledshark"), 0, format, args));
    va_end(args);
    return false;
}
