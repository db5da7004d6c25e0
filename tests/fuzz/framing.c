/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes a protocol's framer and rules, or the detector, and checks what they promise: every byte
 * comes out once, and cutting changes neither the messages nor their pairing.
 *
 * $FUZZ_TARGET names the protocol, or is "auto". runs.h describes the input. */
#include "fuzz.h"
#include "runs.h"

#include "framing/autodecoder.h"
#include "protocols/list.h"

#include <string.h>

/* Where a message lay. */
typedef struct {
    const OledSpec *spec;
    uint32_t wire, start, len, dir;
    uint64_t request_start;
} Place;

typedef struct {
    OledDecoder *decoder;         /* for a named protocol */
    OledAutodecoder *autodecoder; /* for "auto" */
    GByteArray *fed[OLED_WIRES];
    uint32_t given[OLED_WIRES];
    GArray *starts; /* by index */
    GArray *places;
} Pass;

static void take(const OledMessage *message, void *user)
{
    Pass *pass = user;
    const GByteArray *fed = pass->fed[message->wire];
    uint32_t start = pass->given[message->wire];
    g_assert(message->len > 0 && start + message->len <= fed->len);
    g_assert(memcmp(fed->data + start, message->data, message->len) == 0);
    g_assert(message->index == pass->starts->len);
    Place place = {message->spec, message->wire, start, message->len, message->dir, OLED_NONE};
    if (message->peer != OLED_NONE)
        place.request_start = g_array_index(pass->starts, uint32_t, message->peer);
    if (message->spec)
        g_array_append_val(pass->places, place);
    g_array_append_val(pass->starts, start);
    pass->given[message->wire] += message->len;
}

static void feed(Pass *pass, OledChunk run, size_t piece)
{
    if (!run.data && pass->decoder)
        oled_decoder_gap(pass->decoder, run.wire);
    else if (!run.data)
        oled_autodecoder_gap(pass->autodecoder, run.wire);
    else
        g_byte_array_append(pass->fed[run.wire], run.data, (unsigned)run.len);
    for (OledChunk chunk = run; run.len; run.len -= chunk.len, chunk.data += chunk.len) {
        chunk.len = MIN(piece, run.len);
        chunk.frame++;
        if (pass->decoder)
            oled_decoder_feed(pass->decoder, &chunk);
        else
            oled_autodecoder_feed(pass->autodecoder, &chunk);
    }
}

static GArray *decode(const OledProtocol *protocol, Runs runs, size_t piece)
{
    g_autoptr(OledContext) context = oled_default_context();
    g_free(oled_context_set(context, "tfoled.secret", "secret"));
    Pass pass = {.fed = {g_byte_array_new(), g_byte_array_new(), g_byte_array_new()},
                 .starts = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                 .places = g_array_new(FALSE, FALSE, sizeof(Place))};
    if (protocol)
        pass.decoder =
            oled_decoder_new(protocol, context, runs_flags(&runs) | OLED_DECODE_QUIET, take, &pass);
    else
        pass.autodecoder = oled_autodecoder_new(NULL, context, runs_flags(&runs), take, &pass);
    for (OledChunk run; runs_next(&runs, &run);)
        feed(&pass, run, piece);
    if (protocol)
        oled_decoder_finish(pass.decoder);
    else
        oled_autodecoder_finish(pass.autodecoder);

    bool decoded = protocol || oled_autodecoder_protocol(pass.autodecoder);
    for (int wire = 0; wire < OLED_WIRES; wire++) {
        g_assert(!decoded || pass.given[wire] == pass.fed[wire]->len);
        g_byte_array_unref(pass.fed[wire]);
    }
    g_clear_pointer(&pass.decoder, oled_decoder_free);
    g_clear_pointer(&pass.autodecoder, oled_autodecoder_free);
    g_array_unref(pass.starts);
    return pass.places;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    const OledProtocol *protocol = oled_protocol_find(g_getenv("FUZZ_TARGET"));
    g_autoptr(GArray) whole = decode(protocol, runs_start(data, size), SIZE_MAX);
    g_autoptr(GArray) cut = decode(protocol, runs_start(data, size), 1 + (data[0] >> 5));
    g_assert_cmpmem(whole->data, whole->len * sizeof(Place), cut->data, cut->len * sizeof(Place));
    return 0;
}
