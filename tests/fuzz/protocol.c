/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes a protocol's framer, rules and model, or the detector, and checks what they promise:
 * every byte comes out once, and cutting changes neither the messages nor their pairing.
 *
 * $FUZZ_TARGET names the protocol, or is "auto". The input is a byte of session flags, then runs:
 * a byte with the wire (3 is a gap) and the pause before it, a length of two bytes, and the data.
 */
#include "fuzz.h"

#include "core/compare.h"
#include "core/text.h"
#include "history/history.h"
#include "protocols/list.h"

#include <string.h>

#define RUN_HEAD 3
/* A script can cost what a thousand other messages do, so a model's work is capped. */
#define MAX_COST 3000000

typedef struct {
    OledHistory *history;
    OledChannel *channel;
    GByteArray *fed[OLED_WIRES];
} Pass;

static Pass run(const OledProtocol *protocol, const uint8_t *data, size_t size, size_t piece)
{
    static const int64_t pauses[] = {0,
                                     OLED_MS,
                                     10 * OLED_MS,
                                     100 * OLED_MS,
                                     600 * OLED_MS,
                                     3 * OLED_SECOND,
                                     60 * OLED_SECOND,
                                     -OLED_SECOND};
    int64_t time = 0;
    OledContext *context = oled_default_context();
    g_free(oled_context_set(context, "tfoled.secret", "secret"));
    Pass pass = {oled_history_new(context, NULL),
                 NULL,
                 {g_byte_array_new(), g_byte_array_new(), g_byte_array_new()}};
    pass.channel = oled_history_add_channel(pass.history, protocol, data[0] & 0x1F, "");
    uint32_t frame = 0;
    for (size_t at = 1; size - at >= RUN_HEAD;) {
        OledDir wire = data[at] % 4;
        time += pauses[data[at] / 4 % G_N_ELEMENTS(pauses)];
        size_t end = MIN(at + RUN_HEAD + (size_t)(data[at + 1] << 8 | data[at + 2]), size);
        if (wire == OLED_WIRES) {
            oled_autodecoder_gap(pass.channel->autodecoder, data[at + 1] % OLED_WIRES);
            at += RUN_HEAD;
            continue;
        }
        for (at += RUN_HEAD; at < end; at += MIN(piece, end - at)) {
            frame++;
            OledChunk chunk = {data + at, MIN(piece, end - at), wire, frame, time};
            g_byte_array_append(pass.fed[wire], chunk.data, (unsigned)chunk.len);
            oled_autodecoder_feed(pass.channel->autodecoder, &chunk);
        }
    }
    oled_autodecoder_finish(pass.channel->autodecoder);
    return pass;
}

/* Checks that the bytes came out as they went in, and lists where each message lay. */
static GString *outline(const Pass *pass)
{
    GString *text = g_string_new(NULL);
    g_autoptr(GArray) starts = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    uint32_t places[OLED_WIRES] = {0};
    for (uint32_t i = 0; i < oled_history_length(pass->history); i++) {
        const OledMessage *message = &oled_history_entry(pass->history, i)->message;
        const GByteArray *fed = pass->fed[message->wire];
        g_assert(message->len > 0 && places[message->wire] + message->len <= fed->len);
        g_assert(memcmp(fed->data + places[message->wire], message->data, message->len) == 0);
        g_array_append_val(starts, places[message->wire]);
        if (message->spec)
            g_string_append_printf(
                text, "%d %u+%u %d %s %d\n", message->wire, places[message->wire], message->len,
                message->dir, message->spec->name,
                message->peer < i ? g_array_index(starts, int, message->peer) : -1);
        places[message->wire] += message->len;
    }
    for (int wire = 0; wire < OLED_WIRES && oled_autodecoder_protocol(pass->channel->autodecoder);
         wire++)
        g_assert(places[wire] == pass->fed[wire]->len);
    return text;
}

static void exercise(const Pass *pass)
{
    const OledProtocol *protocol = oled_autodecoder_protocol(pass->channel->autodecoder);
    const OledModel *model = protocol->model;
    void *state = oled_model_new(model);
    void *checkpoint = NULL;
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GByteArray) reply = g_byte_array_new();
    const OledEntry *shown = NULL;
    size_t cost = 0;
    for (uint32_t i = 0; i < oled_history_length(pass->history) && cost < MAX_COST; i++) {
        const OledEntry *entry = oled_history_entry(pass->history, i);
        const OledMessage *message = &entry->message;
        oled_describe(g_string_truncate(text, 0), message);
        if (!oled_entry_has_screen(entry))
            continue;
        shown = entry;
        oled_append_screen_text(text, message);
        g_assert(!oled_messages_differ(message, message, true, text));
        if (i > 0 && entry[-1].message.spec)
            oled_messages_differ(message, &entry[-1].message, true, text);
        g_assert(g_utf8_validate(text->str, (gssize)text->len, NULL) &&
                 !strpbrk(text->str, "\033\n\r"));
        if (message->dir == OLED_HOST)
            model->answer(state, message, reply);
        if (oled_model_wants(message))
            cost += oled_entry_play(entry, state);
        g_free(model->picture ? model->picture(message) : NULL);
        if (i == oled_history_length(pass->history) / 2)
            checkpoint = oled_model_copy(model, state);
    }
    if (shown && cost < MAX_COST / 16) {
        g_autoptr(OledView) view = oled_history_view(pass->history, shown, shown->message.index);
        oled_view_describe(text, view);
    }
    oled_model_free(model, state);
    oled_model_free(model, checkpoint);
}

static void clear(Pass *pass)
{
    oled_history_free(pass->history);
    for (int wire = 0; wire < OLED_WIRES; wire++)
        g_byte_array_unref(pass->fed[wire]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    const OledProtocol *protocol = oled_protocol_find(g_getenv("FUZZ_TARGET"));
    Pass whole = run(protocol, data, size, SIZE_MAX);
    Pass cut = run(protocol, data, size, 1 + (data[0] >> 5));
    g_autoptr(GString) one = outline(&whole);
    g_autoptr(GString) other = outline(&cut);
    g_assert_cmpstr(one->str, ==, other->str);
    if (protocol)
        exercise(&whole);
    clear(&whole);
    clear(&cut);
    return 0;
}
