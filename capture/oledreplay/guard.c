/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/guard.h"

#include "core/text.h"

#include <string.h>

#define MAX_LISTED 100
#define LONGEST_FLASH_COMMAND 2048

/* One way in which the device may be reading the bytes. */
typedef struct {
    Guard *guard;
    const OledProtocol *protocol;
    OledDecoder *decoder;
    GByteArray *unfinished;
    bool asleep; /* it ignores everything before its greeting */
    bool likely;
} Receiver;

struct Guard {
    const Candidates *candidates;
    OledContext *context;
    OledSink sink;
    void *user;
    GPtrArray *receivers; /* the first is the plain one of the named protocol */
    uint32_t frame;
    const Receiver *finder; /* the first to find a write in the bytes being fed */
    const OledProtocol *rival;
    uint64_t count;
    GString *list;
};

static Receiver *receiver_at(const Guard *guard, unsigned i)
{
    return g_ptr_array_index(guard->receivers, i);
}

static void list_write(const Receiver *receiver, const OledMessage *message, const char *name)
{
    const OledProtocol *protocol = receiver->protocol;
    GString *list = receiver->guard->list;
    g_string_append_printf(list, "\n  frame %u: %s", message->frame, name);
    if (protocol->addressing &&
        (!(message->spec->flags & OLED_WRITES_FLASH) || oled_is_for_other(protocol, message))) {
        char device[OLED_DEVICE_TEXT];
        oled_device_text(protocol, message, device);
        g_string_append_printf(list, " on %s", device);
        if (!message->device_type || (message->flags & OLED_GUESSED_TYPE))
            g_string_append_printf(list,
                                   ", perhaps: its type is unknown (--set %s.devices=%s=TYPE)",
                                   protocol->prefix, device);
    }
    if (protocol != receiver->guard->candidates->named)
        g_string_append_printf(list, ", if the display speaks %s", protocol->name);
}

static void on_message(const OledMessage *message, void *user)
{
    const Receiver *receiver = user;
    Guard *guard = receiver->guard;
    if (receiver == receiver_at(guard, 0) && guard->sink)
        guard->sink(message, guard->user);
    const char *name = oled_flash_write(receiver->protocol, message);
    if (!name || (guard->finder && guard->finder != receiver))
        return;
    guard->finder = receiver;
    if (!guard->rival && receiver->protocol != guard->candidates->named)
        guard->rival = receiver->protocol;
    if (++guard->count <= MAX_LISTED)
        list_write(receiver, message, name);
    else if (guard->count == MAX_LISTED + 1)
        g_string_append(guard->list, "\n  ...");
}

static Receiver *add_receiver(Guard *guard, const OledProtocol *protocol, unsigned flags)
{
    Receiver *receiver = g_new(Receiver, 1);
    *receiver = (Receiver){guard, protocol, .unfinished = g_byte_array_new()};
    receiver->decoder =
        oled_decoder_new(protocol, guard->context, OLED_DECODE_EXACT | OLED_DECODE_DEVICE | flags,
                         on_message, receiver);
    g_ptr_array_add(guard->receivers, receiver);
    return receiver;
}

static void add_protocol(Guard *guard, const OledProtocol *protocol, bool likely)
{
    add_receiver(guard, protocol, 0)->likely = likely && oled_can_write_flash(protocol);
    if (protocol->has_other_way)
        add_receiver(guard, protocol, OLED_DECODE_OTHER_WAY);
    if (protocol->greeting)
        add_receiver(guard, protocol, 0)->asleep = true;
}

static void add_others(Guard *guard, const OledProtocol *likely)
{
    for (const OledProtocol *const *other = guard->candidates->others; *other; other++)
        if (oled_can_write_flash(*other))
            add_protocol(guard, *other, *other == likely);
}

static void free_receiver(void *data)
{
    Receiver *receiver = data;
    oled_decoder_free(receiver->decoder);
    g_byte_array_unref(receiver->unfinished);
    g_free(receiver);
}

Guard *guard_new(const Candidates *candidates, OledContext *context, OledSink sink, void *user)
{
    Guard *guard = g_new(Guard, 1);
    *guard = (Guard){candidates,
                     context,
                     sink,
                     user,
                     g_ptr_array_new_with_free_func(free_receiver),
                     .list = g_string_new(NULL)};
    add_protocol(guard, candidates->named, true);
    add_others(guard, candidates->better);
    return guard;
}

void guard_free(Guard *guard)
{
    g_ptr_array_unref(guard->receivers);
    g_string_free(guard->list, TRUE);
    g_free(guard);
}

static void feed(Receiver *receiver, const uint8_t *data, size_t len)
{
    const uint8_t *start =
        receiver->asleep ? memchr(data, *receiver->protocol->greeting->layout->literal, len) : data;
    if (!start)
        return;
    receiver->asleep = false;
    len -= (size_t)(start - data);
    oled_decoder_feed(receiver->decoder,
                      &(OledChunk){start, len, OLED_HOST, receiver->guard->frame, 0});
    GByteArray *bytes = g_byte_array_append(receiver->unfinished, start, (unsigned)len);
    g_byte_array_remove_range(bytes, 0,
                              bytes->len - oled_decoder_held(receiver->decoder, OLED_HOST));
}

void guard_feed(Guard *guard, const uint8_t *data, size_t len, uint32_t frame)
{
    guard->frame = frame;
    guard->finder = NULL;
    for (unsigned i = 0; i < guard->receivers->len; i++)
        feed(receiver_at(guard, i), data, len);
}

/* A device of another protocol may take the greeting for the start of a message, or may drop it. */
void guard_greet(Guard *guard)
{
    const OledProtocol *named = guard->candidates->named;
    const OledPart *greeting = named->greeting->layout;
    unsigned dropping = guard->receivers->len;
    add_others(guard, NULL);
    for (unsigned i = 0; i < guard->receivers->len; i++)
        if (i >= dropping || receiver_at(guard, i)->protocol == named)
            feed(receiver_at(guard, i), (const uint8_t *)greeting->literal, greeting->size);
}

bool guard_is_inside_message(const Guard *guard)
{
    for (unsigned i = 0; i < guard->receivers->len; i++)
        if (receiver_at(guard, i)->likely && receiver_at(guard, i)->unfinished->len)
            return true;
    return false;
}

uint32_t guard_finish(Guard *guard)
{
    guard->finder = NULL;
    uint32_t held = receiver_at(guard, 0)->unfinished->len;
    for (unsigned i = 0; i < guard->receivers->len; i++) {
        Receiver *receiver = receiver_at(guard, i);
        for (int fed = 0; fed < LONGEST_FLASH_COMMAND && receiver->unfinished->len; fed++)
            feed(receiver, (const uint8_t *)"0", 1);
    }
    return held;
}

GBytes *guard_state(const Guard *guard)
{
    GByteArray *state = g_byte_array_new();
    for (unsigned i = 0; i < guard->receivers->len; i++) {
        const GByteArray *bytes = receiver_at(guard, i)->unfinished;
        if (bytes->len == 0)
            continue;
        const unsigned head[] = {i, bytes->len};
        g_byte_array_append(state, (const uint8_t *)head, sizeof head);
        g_byte_array_append(state, bytes->data, bytes->len);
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

const OledProtocol *guard_rival(const Guard *guard)
{
    return guard->rival;
}
