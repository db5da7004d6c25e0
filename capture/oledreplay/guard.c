/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/guard.h"

#include "core/text.h"

#include <string.h>

#define MAX_LISTED 100
#define LONGEST_FLASH_COMMAND 2048

/* One way in which the device may be reading. */
typedef struct {
    Guard *guard;
    OledDecoder *decoder; /* NULL while it sleeps */
    GByteArray *tail;     /* the bytes that the session holds */
} Reading;

struct Guard {
    const OledProtocol *protocol;
    OledContext *context;
    OledSink sink;
    void *user;
    Reading awake;
    Reading other; /* it woke at a greeting, or frames the other way */
    bool may_sleep;
    uint32_t frame;
    bool found; /* by the first reading, in these bytes */
    uint64_t count;
    GString *list;
};

static void list_write(Guard *guard, const OledMessage *message, const char *name)
{
    const OledProtocol *protocol = guard->protocol;
    g_string_append_printf(guard->list, "\n  frame %u: %s", message->frame, name);
    if ((message->spec->flags & OLED_WRITES_FLASH) && !oled_is_for_other(protocol, message))
        return;
    if (!protocol->addressing) {
        g_string_append(guard->list, ", after which the device may take anything for a command");
        return;
    }
    char device[OLED_DEVICE_TEXT];
    oled_device_text(protocol, message, device);
    g_string_append_printf(guard->list, " on %s", device);
    if (!message->device_type || (message->flags & OLED_GUESSED_TYPE))
        g_string_append_printf(guard->list,
                               ", perhaps: its type is unknown (--set %s.devices=%s=TYPE)",
                               protocol->prefix, device);
}

static void on_message(const OledMessage *message, void *user)
{
    Reading *reading = user;
    Guard *guard = reading->guard;
    if (reading == &guard->awake && guard->sink)
        guard->sink(message, guard->user);
    const char *name = oled_flash_write(guard->protocol, message);
    if (!name || (reading == &guard->other && guard->found))
        return;
    guard->found |= reading == &guard->awake;
    if (++guard->count <= MAX_LISTED)
        list_write(guard, message, name);
    else if (guard->count == MAX_LISTED + 1)
        g_string_append(guard->list, "\n  ...");
}

static void start(Guard *guard, Reading *reading)
{
    reading->guard = guard;
    reading->tail = g_byte_array_new();
    unsigned flags = OLED_DECODE_EXACT | OLED_DECODE_DEVICE |
                     (reading == &guard->other ? OLED_DECODE_OTHER_WAY : 0);
    reading->decoder =
        oled_decoder_new(guard->protocol, guard->context, flags, on_message, reading);
}

static void stop(Reading *reading)
{
    g_clear_pointer(&reading->decoder, oled_decoder_free);
    g_clear_pointer(&reading->tail, g_byte_array_unref);
}

Guard *guard_new(const OledProtocol *protocol, OledContext *context, bool may_sleep, OledSink sink,
                 void *user)
{
    Guard *guard = g_new(Guard, 1);
    *guard = (Guard){protocol,
                     context,
                     sink,
                     user,
                     .may_sleep = may_sleep && protocol->greeting,
                     .list = g_string_new(NULL)};
    start(guard, &guard->awake);
    if (protocol->has_other_way)
        start(guard, &guard->other);
    return guard;
}

void guard_free(Guard *guard)
{
    stop(&guard->awake);
    stop(&guard->other);
    g_string_free(guard->list, TRUE);
    g_free(guard);
}

static void feed(Reading *reading, const uint8_t *data, size_t len)
{
    oled_decoder_feed(reading->decoder,
                      &(OledChunk){data, len, OLED_HOST, reading->guard->frame, 0});
    g_byte_array_append(reading->tail, data, (unsigned)len);
    g_byte_array_remove_range(reading->tail, 0,
                              reading->tail->len - oled_decoder_held(reading->decoder, OLED_HOST));
}

void guard_feed(Guard *guard, const uint8_t *data, size_t len, uint32_t frame)
{
    guard->frame = frame;
    guard->found = false;
    const uint8_t *greeting =
        guard->may_sleep ? memchr(data, *guard->protocol->greeting->layout->literal, len) : NULL;
    if (greeting) {
        feed(&guard->awake, data, (size_t)(greeting - data));
        len -= (size_t)(greeting - data);
        data = greeting;
        guard->may_sleep = false;
        start(guard, &guard->other);
    }
    /* Once both are at the same place they stay so. */
    if (guard->other.decoder && guard->other.tail->len == guard->awake.tail->len &&
        !guard->protocol->has_other_way)
        stop(&guard->other);
    feed(&guard->awake, data, len);
    if (guard->other.decoder)
        feed(&guard->other, data, len);
}

static uint32_t finish(Reading *reading)
{
    uint32_t held = reading->decoder ? reading->tail->len : 0;
    for (int i = 0; held && i < LONGEST_FLASH_COMMAND && reading->tail->len; i++)
        feed(reading, (const uint8_t *)"0", 1);
    return held;
}

uint32_t guard_finish(Guard *guard)
{
    guard->found = false;
    uint32_t held = finish(&guard->awake);
    finish(&guard->other);
    return held;
}

GBytes *guard_state(const Guard *guard)
{
    const GByteArray *awake = guard->awake.tail;
    GByteArray *state = g_byte_array_new();
    g_byte_array_append(state, awake->data, awake->len);
    if (guard->other.decoder &&
        (awake->len || guard->other.tail->len || !guard->protocol->has_other_way)) {
        g_byte_array_append(state, guard->other.tail->data, guard->other.tail->len);
        g_byte_array_append(state, (const uint8_t *)&awake->len, sizeof awake->len);
    }
    return g_byte_array_free_to_bytes(state);
}

uint64_t guard_count(const Guard *guard)
{
    return guard->count;
}

const char *guard_list(const Guard *guard)
{
    return guard->list->str;
}
