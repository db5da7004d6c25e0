/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/marks.h"

#include <string.h>

MarkRun marks_decode(MarkState *state, uint8_t *data, size_t len)
{
    MarkRun run = {0, 0, -1};
    while (run.used < len && run.damaged < 0) {
        if (*state == MARK_NONE) {
            const uint8_t *mark = memchr(data + run.used, 0xFF, len - run.used);
            size_t plain = mark ? (size_t)(mark - data) - run.used : len - run.used;
            memmove(data + run.len, data + run.used, plain);
            run.len += plain;
            run.used += plain + (mark != NULL);
            *state = mark ? MARK_AFTER_FF : MARK_NONE;
        } else if (*state == MARK_AFTER_FF_00) {
            run.damaged = data[run.used++];
            *state = MARK_NONE;
        } else if (data[run.used] == 0) {
            run.used++;
            *state = MARK_AFTER_FF_00;
        } else {
            data[run.len++] = data[run.used++];
            *state = MARK_NONE;
        }
    }
    return run;
}
