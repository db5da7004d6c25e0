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

/* Each pixel of the result is the mean of those that it covers. In one colour, a third is enough.
 */
static OledScreen *shrink(const OledScreen *screen, double factor, bool mono)
{
    OledScreen *small = oled_screen_new(MAX((int)(screen->width * factor), 1),
                                        MAX((int)(screen->height * factor), 1));
    for (int at = 0; at < small->width * small->height; at++) {
        int x = at % small->width;
        int y = at / small->width;
        OledArea area = oled_area_between(
            (OledPoint){x * screen->width / small->width, y * screen->height / small->height},
            (OledPoint){(x + 1) * screen->width / small->width - 1,
                        (y + 1) * screen->height / small->height - 1});
        unsigned count = (unsigned)(area.width * area.height);
        unsigned sums[3] = {0};
        for (int i = 0; i < area.width * area.height; i++) {
            OledPixel pixel =
                oled_screen_get(screen, area.x + i % area.width, area.y + i / area.width);
            sums[0] += pixel >> 11 & 31;
            sums[1] += pixel >> 5 & 63;
            sums[2] += pixel & 31;
        }
        small->pixels[at] = mono ? (3 * sums[0] >= 31 * count) * OLED_WHITE
                                 : sums[0] / count << 11 | sums[1] / count << 5 | sums[2] / count;
    }
    return small;
}

static void append_rows(GString *out, const OledScreen *screen, int max_rows)
{
    g_autoptr(GPtrArray) rows = oled_preview_rows(screen, max_rows);
    for (unsigned i = 0; i < rows->len; i++)
        g_string_append_printf(out, "%s\n", (const char *)g_ptr_array_index(rows, i));
}

/* A character holds 1 by 2 pixels in colour, and up to 2 by 4 without. */
void oled_terminal_screen(GString *out, const OledScreen *screen, int reserved_rows)
{
    OledPoint size = oled_terminal_size(OLED_STDOUT);
    double rows = MAX(size.y - reserved_rows, 2);
    double in_colour = MIN(size.x / (double)screen->width, 2 * rows / screen->height);
    bool colour = !g_getenv("NO_COLOR");
    if (colour && in_colour >= 1) {
        oled_preview_terminal(out, screen);
        return;
    }
    rows -= colour;
    double in_dots = MIN(2.0 * (size.x - 2) / screen->width, 4 * rows / screen->height);
    bool mono = oled_screen_is_monochrome(screen);
    if (in_dots >= 1) {
        append_rows(out, screen, (int)rows);
        if (colour)
            g_string_append_printf(out, "Scaled down%s to fit the window.\n",
                                   mono ? "" : ", and without its colours,");
        return;
    }
    colour &= !mono;
    rows = MAX(size.y - reserved_rows - 1, 1);
    double factor = colour ? MIN(size.x / (double)screen->width, 2 * rows / screen->height)
                           : MIN(2.0 * (size.x - 2) / screen->width, 4 * rows / screen->height);
    g_autofree OledScreen *small = shrink(screen, MIN(factor, 1), mono);
    if (colour)
        oled_preview_terminal(out, small);
    else
        append_rows(out, small, 0);
    g_string_append_printf(out, "Scaled down to %dx%d pixels to fit the window.\n", small->width,
                           small->height);
}

void oled_terminal_state(GString *out, const OledView *view)
{
    oled_view_describe(out, view);
    if (view->hardware)
        g_string_append_printf(out, "\n%s", view->hardware);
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
