/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/stream.h"

#include "framing/detect.h"

struct OledStream {
    const OledProtocol *protocol;
    OledContext *context;
    unsigned flags;
    OledSink sink;
    void *user;
    OledSession *session;

    OledDetector *detector;
    GArray *chunks; /* of OledChunk, without data; one of length 0 is a gap */
    GByteArray *bytes;
    uint64_t forgotten;
    bool catching_up;
};

static void relay(const OledMessage *message, void *user)
{
    const OledStream *stream = user;
    if (!stream->sink)
        return;
    if (!stream->catching_up) {
        stream->sink(message, stream->user);
        return;
    }
    OledMessage earlier = *message;
    earlier.offset = OLED_NONE;
    stream->sink(&earlier, stream->user);
}

static void start_session(OledStream *stream, const OledProtocol *protocol)
{
    stream->protocol = protocol;
    stream->session = oled_session_new(protocol, stream->context, stream->flags, relay, stream);
}

OledStream *oled_stream_new(const OledProtocol *protocol, OledContext *context, unsigned flags,
                            OledSink sink, void *user)
{
    OledStream *stream = g_new(OledStream, 1);
    *stream = (OledStream){.context = context, .flags = flags, .sink = sink, .user = user};
    if (protocol)
        start_session(stream, protocol);
    return stream;
}

static void stop_detecting(OledStream *stream)
{
    g_clear_pointer(&stream->detector, oled_detector_free);
    g_clear_pointer(&stream->chunks, g_array_unref);
    g_clear_pointer(&stream->bytes, g_byte_array_unref);
}

void oled_stream_free(OledStream *stream)
{
    stop_detecting(stream);
    g_clear_pointer(&stream->session, oled_session_free);
    g_free(stream);
}

static void keep(OledStream *stream, const OledChunk *chunk)
{
    if (stream->bytes->len + chunk->len > OLED_MAX_UNDETECTED ||
        stream->chunks->len >= OLED_MAX_UNDETECTED) {
        stream->forgotten += stream->bytes->len;
        g_byte_array_set_size(stream->bytes, 0);
        g_array_set_size(stream->chunks, 0);
    }
    g_array_append_vals(stream->chunks, chunk, 1);
    if (chunk->len)
        g_byte_array_append(stream->bytes, chunk->data, (unsigned)chunk->len);
}

static void catch_up(OledStream *stream)
{
    const uint8_t *data = stream->bytes->data;
    stream->catching_up = true;
    for (unsigned i = 0; i < stream->chunks->len; i++) {
        OledChunk chunk = g_array_index(stream->chunks, OledChunk, i);
        if (chunk.len == 0) {
            oled_session_gap(stream->session, chunk.wire);
            continue;
        }
        chunk.data = data;
        data += chunk.len;
        oled_session_feed(stream->session, &chunk);
    }
    stream->catching_up = false;
}

void oled_stream_feed(OledStream *stream, const OledChunk *chunk)
{
    if (chunk->len == 0)
        return;
    if (!stream->session) {
        if (!stream->detector) {
            stream->detector = oled_detector_new(stream->context, stream->flags);
            stream->chunks = g_array_new(FALSE, FALSE, sizeof(OledChunk));
            stream->bytes = g_byte_array_new();
        }
        const OledProtocol *protocol = oled_detector_feed(stream->detector, chunk);
        if (!protocol) {
            keep(stream, chunk);
            return;
        }
        start_session(stream, protocol);
        catch_up(stream);
        stop_detecting(stream);
    }
    oled_session_feed(stream->session, chunk);
}

void oled_stream_gap(OledStream *stream, OledDir wire)
{
    if (stream->session)
        oled_session_gap(stream->session, wire);
    else if (stream->detector)
        keep(stream, &(OledChunk){.wire = wire});
}

void oled_stream_finish(OledStream *stream)
{
    if (stream->session)
        oled_session_finish(stream->session);
}

const OledProtocol *oled_stream_protocol(const OledStream *stream)
{
    return stream->protocol;
}

OledSession *oled_stream_session(const OledStream *stream)
{
    return stream->session;
}

uint64_t oled_stream_forgotten(const OledStream *stream)
{
    return stream->forgotten;
}

unsigned oled_record_session_flags(const OledRecord *record)
{
    return (record->flags & OLED_RECORD_BOTH_WIRES ? OLED_SESSION_BOTH_WIRES : 0) |
           (record->flags & OLED_RECORD_NETWORK ? OLED_SESSION_NETWORK : 0) |
           (record->flags & OLED_RECORD_DOUBTFUL ? OLED_SESSION_DOUBTFUL : 0);
}

void oled_record_feed(const OledRecord *record, OledStream *stream)
{
    if (oled_record_has_bytes(record)) {
        OledChunk chunk = {record->data, record->len, record->dir, record->frame, record->time};
        oled_stream_feed(stream, &chunk);
    } else if (oled_record_is_gap(record)) {
        for (OledDir wire = OLED_HOST; wire < OLED_WIRES; wire++)
            if (record->dir == wire || record->dir == OLED_UNKNOWN)
                oled_stream_gap(stream, wire);
    }
}
