/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes the other readers of untrusted bytes: a native record, the kernel's error marks, and the
 * packets that oledcap --print takes apart. */
#include "fuzz.h"

#include "oledcap/marks.h"
#include "oledcap/segments.h"

#include <pcap/dlt.h>
#include <string.h>

static void read_record(const uint8_t *data, size_t size)
{
    OledRecord record = {0};
    size_t tags = oled_record_parse_tags(data, size, &record.frame);
    if (!tags || oled_record_parse(data + tags, size - tags, &record))
        return;
    g_autoptr(GString) text = g_string_new(NULL);
    oled_record_describe(text, &record);
    g_assert(g_utf8_validate(text->str, -1, NULL) && !strchr(text->str, '\033'));

    g_autoptr(GByteArray) written = g_byte_array_new();
    OledRecord again = {0};
    oled_record_append_head(&record, true, written);
    tags = oled_record_parse_tags(written->data, written->len, &again.frame);
    g_assert(tags && !oled_record_parse(written->data + tags, written->len - tags, &again));
    g_assert(oled_channel_equal(&record.channel, &again.channel) && record.frame == again.frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_record(data, size);

    g_autofree uint8_t *copy = g_memdup2(data, size);
    MarkState state = MARK_NONE;
    for (size_t at = 0; at < size;) {
        MarkRun run = marks_decode(&state, copy + at, size - at);
        g_assert(run.used > 0 && run.len <= run.used);
        at += run.used;
    }

    g_autoptr(OledContext) settings = oled_default_context();
    Config config = {.settings = settings, .quiet = true};
    Printer *printer = printer_new(&config);
    Segments *segments = segments_new(&config, DLT_EN10MB, printer);
    segments_feed(segments, 0, 1, data, size / 2);
    segments_feed(segments, 0, 2, data + size / 2, size - size / 2);
    segments_free(segments);
    printer_free(printer);
    return 0;
}
