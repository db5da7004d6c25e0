/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes the way from a logic analyser to the screen. $FUZZ_TARGET says what the input is:
 *   transactions   a byte of settings; then for each an event, a detail, a length and a payload
 *   signals        a byte for each change: 5 bits of levels, and 3 of the time before it
 *   session        a sigrok session */
#include "fuzz.h"

#include "common/terminal.h"
#include "history/checker.h"
#include "oledimport/records.h"
#include "oledimport/signals/analyser.h"
#include "oledimport/signals/session.h"

#include <string.h>

static void feed(const OledRecord *record, void *channel)
{
    oled_channel_feed(channel, record);
}

static void feed_transactions(OledChannel *channel, const uint8_t *data, size_t size)
{
    OledRecord record = {0};
    for (size_t at = 1; at + 3 <= size; at += 3 + record.len) {
        record.event = OLED_EVENT_I2C + data[at] % 3;
        record.detail = data[at + 1];
        record.len = MIN(data[at + 2], size - at - 3);
        record.data = data + at + 3;
        record.frame++;
        oled_channel_feed(channel, &record);
    }
}

static bool read_signals(Import *import, const uint8_t *data, size_t size, GError **error)
{
    Analyser *analyser = analyser_new(import);
    for (const char *name = "ABCDE"; *name; name++)
        analyser_add_channel(analyser, name);
    bool read = true;
    int64_t time = 0;
    for (size_t at = 0; read && at < size; at++)
        read = analyser_feed(analyser, time += 125 << (data[at] >> 5), data[at] & 31, error);
    read = read && analyser_finish(analyser, error);
    analyser_free(analyser);
    return read;
}

static bool read_session(Import *import, const uint8_t *data, size_t size, GError **error)
{
    int fd = oled_scratch_file(NULL);
    g_assert(oled_write(fd, data, size) == (gssize)size);
    bool read = session_read(import, fd, error);
    oled_close(fd);
    return read;
}

static void feed_import(OledChannel *channel, const char *target, const uint8_t *data, size_t size)
{
    g_autoptr(OledContext) settings = oled_default_context();
    ImportOptions given = {.direction = OLED_UNKNOWN, .keep_going = size % 2, .settings = settings};
    Import import;
    import_init(&import, "input", &given);
    g_autoptr(GError) error = NULL;
    bool read =
        (strcmp(target, "session") == 0 ? read_session : read_signals)(&import, data, size, &error);
    g_assert(read == !error);
    if (read)
        import_emit(&import, 0, feed, channel);
    import_clear(&import);
}

static void check_and_draw(OledHistory *history)
{
    OledChecker *checker = oled_checker_new(history, NULL, NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    const OledEntry *shown = NULL;
    for (uint32_t i = 0; i < oled_history_length(history); i++) {
        const OledEntry *entry = oled_history_entry(history, i);
        oled_terminal_message(text, oled_entry_protocol(entry), &entry->message);
        oled_checker_see(checker, entry, NULL);
        shown = oled_entry_has_screen(entry) ? entry : shown;
    }
    g_ptr_array_unref(oled_checker_conclude(checker));
    oled_checker_free(checker);
    if (shown) {
        g_autoptr(OledView) view = oled_history_view(history, shown, shown->message.index);
        oled_view_describe(text, view);
    }
    g_assert(g_utf8_validate(text->str, (gssize)text->len, NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const controllers[] = {"auto", "ssd1306", "ssd1309", "sh1106", "sh1107"};
    static const char *const panels[] = {"auto", "128x32", "64x48", "64x128", "128x128"};
    if (size == 0)
        return 0;
    const char *target = g_getenv("FUZZ_TARGET");
    OledContext *context = oled_default_context();
    oled_context_set(context, "ssd1306.controller", controllers[data[0] % 5]);
    oled_context_set(context, "ssd1306.panel", panels[data[0] / 5 % 5]);
    oled_context_set(context, "ssd1306.rotation", data[0] / 25 % 2 ? "90" : "0");
    g_autoptr(OledHistory) history = oled_history_new(context);
    OledChannel *channel = oled_history_add_channel(history, NULL, 0, "");
    if (strcmp(target, "transactions") == 0)
        feed_transactions(channel, data, size);
    else
        feed_import(channel, target, data, size);
    oled_autodecoder_finish(channel->autodecoder);
    check_and_draw(history);
    return 0;
}
