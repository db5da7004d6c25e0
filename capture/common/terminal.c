/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/terminal.h"

#include "core/text.h"
#include "platform/platform.h"
#include "screen/preview.h"

#include <stdio.h>

#define BAR_WIDTH 30
#define FIRST_BAR (300 * OLED_MS)
#define NEXT_BAR (100 * OLED_MS)

static bool status_shown;

void oled_status_line(const char *text)
{
    g_autofree char *safe = oled_printable(text, -1);
    long fitting = MIN(g_utf8_strlen(safe, -1), oled_terminal_size(OLED_STDERR).x - 1);
    g_autofree char *line = g_strdup_printf(
        "\r%.*s\033[K", (int)(g_utf8_offset_to_pointer(safe, fitting) - safe), safe);
    oled_put_error(line);
    status_shown = true;
}

void oled_status_clear(void)
{
    if (status_shown)
        oled_put_error("\r\033[K");
    status_shown = false;
}

void oled_progress(const char *what, uint64_t done, uint64_t total)
{
    static int64_t due;
    int64_t now = oled_now();
    if (!due)
        due = oled_is_terminal(OLED_STDERR) ? now + FIRST_BAR : OLED_NEVER;
    if (now < due || !total)
        return;
    due = now + NEXT_BAR;
    double part = MIN((double)done / (double)total, 1);
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < part * BAR_WIDTH ? '#' : '.';
    g_autofree char *text = g_strdup_printf("[%s] %3d%% %s", bar, (int)(part * 100), what);
    oled_status_line(text);
}

void oled_terminal_screen(GString *out, const OledScreen *screen, int max_rows)
{
    if (oled_terminal_size(OLED_STDOUT).x >= screen->width && screen->height / 2 <= max_rows &&
        !g_getenv("NO_COLOR")) {
        oled_preview_terminal(out, screen);
        return;
    }
    g_autoptr(GPtrArray) rows = oled_preview_rows(screen, max_rows);
    for (unsigned i = 0; i < rows->len; i++)
        g_string_append_printf(out, "%s\n", (const char *)g_ptr_array_index(rows, i));
}

void oled_terminal_state(GString *out, const OledView *view)
{
    oled_view_describe(out, view);
    for (unsigned i = 0; i < view->details->len; i++)
        g_string_append_printf(out, "\n%s", (const char *)g_ptr_array_index(view->details, i));
}

void oled_terminal_message(GString *out, const OledProtocol *protocol, const OledMessage *message)
{
    g_string_append_printf(out, "%c ", "><?"[message->dir]);
    oled_describe_device(out, protocol, message);
    oled_describe(out, message);
    if (!message->spec) {
        g_string_append_c(out, ' ');
        oled_describe_bytes(out, message->data, message->len);
    }
    g_string_append_c(out, '\n');
    for (unsigned i = 0; message->spec && i < oled_note_count(message); i++)
        if (oled_note(message, i)->fault)
            g_string_append_printf(out, "    ! %s\n", oled_note(message, i)->text);
}
