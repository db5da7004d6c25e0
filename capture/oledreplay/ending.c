/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/ending.h"

bool ending_report(const Config *config, uint32_t frame, const GError *error, bool interrupted)
{
    g_autofree char *last = config->frames.last < UINT32_MAX
                                ? g_strdup_printf("%u", config->frames.last)
                                : g_strdup("");
    if (error && frame)
        oled_say("frame %u: %s\nTo resume, add --frames %u-%s", frame, error->message, frame, last);
    else if (error)
        oled_say("%s", error->message);
    else if (interrupted && config->loops)
        oled_say("interrupted between two messages. To resume, add --frames %u-%s", MAX(frame, 1),
                 last);
    return error || (interrupted && config->loops);
}
