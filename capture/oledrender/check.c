/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/check.h"

#include "common/report.h"
#include "oledrender/playback.h"

#define MAX_NAMED 4

static void append_summary(GString *out, const Playback *playback, const GPtrArray *findings)
{
    const Capture *capture = playback_capture(playback);
    unsigned count = displays_count(capture->displays);
    g_autoptr(GString) hardware = g_string_new(NULL);
    for (unsigned i = 0; i < MIN(count, MAX_NAMED); i++) {
        const Display *display = displays_at(capture->displays, i);
        g_autoptr(OledView) view = playback_view(playback, display);
        g_string_append_printf(out, "%s%s", i ? ", " : "", display->name);
        if (view->hardware)
            g_string_append_printf(hardware, "%s: %s\n", display->name, view->hardware);
        if (display->protocol->model->surfaces)
            g_string_append_printf(out, " (%dx%d)", view->screen->width, view->screen->height);
    }
    if (count > MAX_NAMED)
        g_string_append_printf(out, " and %u more displays", count - MAX_NAMED);
    g_string_append_printf(
        out, "%s: %" G_GUINT64_FORMAT " message%s in %.3f s, ", count ? "" : "No known display",
        capture->messages, capture->messages == 1 ? "" : "s",
        (double)(MIN(capture->end, capture->until) - capture->start) / (double)OLED_SECOND);
    oled_report_counts(out, findings);
    g_string_append(out, ".\n");
    g_string_append(out, hardware->str);
}

bool check_capture(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                   CheckForm form, const OledExpectation *expectation)
{
    g_autoptr(Playback) playback =
        playback_new(arguments, selection, (Watch){.place = OLED_NOWHERE});
    const Capture *capture = playback_capture(playback);
    capture_read(playback_capture(playback), reader);
    g_autoptr(GPtrArray) findings = playback_findings(playback);
    bool expects = expectation->path || expectation->texts;
    /* Without a display, only a fault can be an answer. */
    if (expects || !oled_report_faults(findings))
        displays_check(capture->displays, capture->seen > 0);

    g_autoptr(GString) out = g_string_new(NULL);
    if (form == CHECK_AS_JSON) {
        oled_report_json(out, findings);
    } else if (form == CHECK_AS_TEXT) {
        oled_report_text(out, findings);
        append_summary(out, playback, findings);
    }
    fputs(out->str, stdout);
    oled_finish_output();
    bool passed = form == CHECK_NOTHING || !oled_report_faults(findings);
    if (!expects)
        return passed;
    const Display *display =
        displays_at(capture->displays, displays_choose(capture->displays, capture->last_place));
    if (expectation->texts)
        oled_expect_text_on(display->protocol, "--expect-text");
    g_autoptr(OledView) view = playback_view(playback, display);
    damage_warn(&capture->damage, capture->path);
    passed &= oled_expect_check(expectation, view->screen, g_string_truncate(out, 0));
    fputs(out->str, form == CHECK_AS_JSON ? stderr : stdout);
    oled_finish_output();
    return passed;
}
