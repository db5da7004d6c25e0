/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/autodecoder.h"

#include "framing/detect.h"

struct OledAutodecoder {
    const OledProtocol *protocol;
    OledContext *context;
    unsigned flags;
    OledSink sink;
    void *user;
    OledDecoder *decoder;

    OledDetector *detector;
    GArray *chunks; /* of OledChunk, without data; one of length 0 is a gap */
    GByteArray *bytes;
    uint64_t forgotten;
    bool catching_up;
};

static void relay(const OledMessage *message, void *user)
{
    const OledAutodecoder *autodecoder = user;
    if (!autodecoder->sink)
        return;
    if (!autodecoder->catching_up) {
        autodecoder->sink(message, autodecoder->user);
        return;
    }
    OledMessage earlier = *message;
    earlier.offset = OLED_NONE;
    autodecoder->sink(&earlier, autodecoder->user);
}

static void start_decoder(OledAutodecoder *autodecoder, const OledProtocol *protocol)
{
    autodecoder->protocol = protocol;
    autodecoder->decoder =
        oled_decoder_new(protocol, autodecoder->context, autodecoder->flags, relay, autodecoder);
}

OledAutodecoder *oled_autodecoder_new(const OledProtocol *protocol, OledContext *context,
                                      unsigned flags, OledSink sink, void *user)
{
    OledAutodecoder *autodecoder = g_new(OledAutodecoder, 1);
    *autodecoder =
        (OledAutodecoder){.context = context, .flags = flags, .sink = sink, .user = user};
    if (protocol)
        start_decoder(autodecoder, protocol);
    return autodecoder;
}

static void stop_detecting(OledAutodecoder *autodecoder)
{
    g_clear_pointer(&autodecoder->detector, oled_detector_free);
    g_clear_pointer(&autodecoder->chunks, g_array_unref);
    g_clear_pointer(&autodecoder->bytes, g_byte_array_unref);
}

void oled_autodecoder_free(OledAutodecoder *autodecoder)
{
    stop_detecting(autodecoder);
    g_clear_pointer(&autodecoder->decoder, oled_decoder_free);
    g_free(autodecoder);
}

static void keep(OledAutodecoder *autodecoder, const OledChunk *chunk)
{
    if (autodecoder->bytes->len + chunk->len > OLED_MAX_UNDETECTED ||
        autodecoder->chunks->len >= OLED_MAX_UNDETECTED) {
        autodecoder->forgotten += autodecoder->bytes->len;
        g_byte_array_set_size(autodecoder->bytes, 0);
        g_array_set_size(autodecoder->chunks, 0);
    }
    g_array_append_vals(autodecoder->chunks, chunk, 1);
    if (chunk->len)
        g_byte_array_append(autodecoder->bytes, chunk->data, (unsigned)chunk->len);
}

static void catch_up(OledAutodecoder *autodecoder)
{
    const uint8_t *data = autodecoder->bytes->data;
    autodecoder->catching_up = true;
    for (unsigned i = 0; i < autodecoder->chunks->len; i++) {
        OledChunk chunk = g_array_index(autodecoder->chunks, OledChunk, i);
        if (chunk.len == 0) {
            oled_decoder_gap(autodecoder->decoder, chunk.wire);
            continue;
        }
        chunk.data = data;
        data += chunk.len;
        oled_decoder_feed(autodecoder->decoder, &chunk);
    }
    autodecoder->catching_up = false;
}

void oled_autodecoder_feed(OledAutodecoder *autodecoder, const OledChunk *chunk)
{
    if (chunk->len == 0)
        return;
    if (!autodecoder->decoder) {
        if (!autodecoder->detector) {
            autodecoder->detector = oled_detector_new(autodecoder->context, autodecoder->flags);
            autodecoder->chunks = g_array_new(FALSE, FALSE, sizeof(OledChunk));
            autodecoder->bytes = g_byte_array_new();
        }
        const OledProtocol *protocol = oled_detector_feed(autodecoder->detector, chunk);
        if (!protocol) {
            keep(autodecoder, chunk);
            return;
        }
        start_decoder(autodecoder, protocol);
        catch_up(autodecoder);
        stop_detecting(autodecoder);
    }
    oled_decoder_feed(autodecoder->decoder, chunk);
}

void oled_autodecoder_gap(OledAutodecoder *autodecoder, OledDir wire)
{
    if (autodecoder->decoder)
        oled_decoder_gap(autodecoder->decoder, wire);
    else if (autodecoder->detector)
        keep(autodecoder, &(OledChunk){.wire = wire});
}

void oled_autodecoder_finish(OledAutodecoder *autodecoder)
{
    if (autodecoder->decoder)
        oled_decoder_finish(autodecoder->decoder);
}

const OledProtocol *oled_autodecoder_protocol(const OledAutodecoder *autodecoder)
{
    return autodecoder->protocol;
}

OledDecoder *oled_autodecoder_decoder(const OledAutodecoder *autodecoder)
{
    return autodecoder->decoder;
}

uint64_t oled_autodecoder_forgotten(const OledAutodecoder *autodecoder)
{
    return autodecoder->forgotten;
}

unsigned oled_record_decoder_flags(const OledRecord *record)
{
    return (record->flags & OLED_RECORD_BOTH_WIRES ? OLED_DECODE_BOTH_WIRES : 0) |
           (record->flags & OLED_RECORD_NETWORK ? OLED_DECODE_NETWORK : 0) |
           (record->flags & OLED_RECORD_DOUBTFUL ? OLED_DECODE_DOUBTFUL : 0);
}

void oled_record_feed(const OledRecord *record, OledAutodecoder *autodecoder)
{
    if (oled_record_has_bytes(record)) {
        OledChunk chunk = {record->data, record->len, record->dir, record->frame, record->time};
        oled_autodecoder_feed(autodecoder, &chunk);
    } else if (oled_record_is_gap(record)) {
        for (OledDir wire = OLED_HOST; wire < OLED_WIRES; wire++)
            if (record->dir == wire || record->dir == OLED_UNKNOWN)
                oled_autodecoder_gap(autodecoder, wire);
    }
}
