/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes what is done with a protocol's messages: their text, their comparison, the model and the
 * history. $FUZZ_TARGET names the protocol, and runs.h describes the input. */
#include "fuzz.h"
#include "runs.h"

#include "core/compare.h"
#include "core/text.h"
#include "history/history.h"
#include "protocols/list.h"

#include <string.h>

/* A script can cost what a thousand other messages do, so a model's work is capped. */
#define MAX_COST 3000000

static void exercise(OledHistory *history, const OledModel *model)
{
    void *state = oled_model_new(model);
    void *checkpoint = NULL;
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GByteArray) reply = g_byte_array_new();
    const OledEntry *shown = NULL;
    size_t cost = 0;
    for (uint32_t i = 0; i < oled_history_length(history) && cost < MAX_COST; i++) {
        const OledEntry *entry = oled_history_entry(history, i);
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
        if (i == oled_history_length(history) / 2)
            checkpoint = oled_model_copy(model, state);
    }
    if (shown && cost < MAX_COST / 16) {
        g_autoptr(OledView) view = oled_history_view(history, shown, shown->message.index);
        oled_view_describe(text, view);
    }
    oled_model_free(model, state);
    oled_model_free(model, checkpoint);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    const OledProtocol *protocol = oled_protocol_find(g_getenv("FUZZ_TARGET"));
    Runs runs = runs_start(data, size);
    g_autoptr(OledHistory) history = oled_history_new(oled_default_context());
    OledAutodecoder *autodecoder =
        oled_history_add_channel(history, protocol, runs_flags(&runs), "")->autodecoder;
    for (OledChunk run; runs_next(&runs, &run);) {
        if (run.data)
            oled_autodecoder_feed(autodecoder, &run);
        else
            oled_autodecoder_gap(autodecoder, run.wire);
    }
    oled_autodecoder_finish(autodecoder);
    exercise(history, protocol->model);
    return 0;
}
