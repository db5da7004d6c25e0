/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Times the screen of random messages of a capture, as the plugin makes it: model, PNG and preview.
 * Prints the nanoseconds of the first request, which lays the checkpoints, and then of the rest. */
#include "oledimport/open.h"
#include "oledrender/capture.h"
#include "platform/platform.h"
#include "screen/png.h"
#include "screen/preview.h"

#include <stdio.h>

#define REQUESTS 500

int main(int argc, char **argv)
{
    g_set_prgname("seek");
    if (argc != 2)
        oled_die("give a capture");
    OledArguments arguments = {
        .settings = oled_default_context(), .files = argv + 1, .name = argv[1]};
    g_autoptr(OledReader) reader = import_open_reader(&arguments, NULL, true, NULL);
    if (!reader)
        oled_die("cannot read %s", argv[1]);
    g_autoptr(Capture) capture = capture_new(&arguments, &(Selection){0}, NULL, NULL);
    capture_read(capture, reader);
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);
    int32_t count = (int32_t)oled_history_length(capture->history);
    for (int i = 0; i <= REQUESTS; i++) {
        int64_t start = oled_now();
        g_autoptr(OledView) view =
            capture_view(capture, 0, (uint32_t)(i ? g_rand_int_range(dice, 0, count) : count - 1));
        g_bytes_unref(oled_png_encode(view->screen));
        g_ptr_array_unref(oled_preview_rows(view->screen, INT_MAX));
        printf("%" G_GINT64_FORMAT "\n", oled_now() - start);
    }
    return 0;
}
