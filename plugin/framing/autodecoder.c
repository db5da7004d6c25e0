/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/autodecoder.h"

#include "framing/bus.h"
#include "framing/detect.h"
#include "framing/evidence.h"

/* A detected protocol earns credit, in bits of evidence, and loses it by junk. Detection goes on
 * until the credit is full, and starts again when it is gone. */
#define FULL_CREDIT 256
/* A named protocol is watched in the same way, but no longer than this without junk. */
#define CLEAN_BYTES 4096

struct OledAutodecoder {
    const OledProtocol *protocol;
    OledContext *context;
    unsigned flags;
    OledSink sink;
    void *user;
    OledDecoder *decoder;
    OledBus *bus; /* NULL until there is a transaction */

    OledDetector *detector;
    GArray *chunks; /* of OledChunk, without data; one of length 0 is a gap */
    GByteArray *bytes;
    uint64_t forgotten;
    bool catching_up;

    bool guessed, was_sure;
    int credit;
    const OledProtocol *given_up; /* until the next protocol's first message has said so */
    char *misfit;                 /* of a named protocol, until a message has said so */
    const OledProtocol *better;   /* that fits where the named one does not */
    uint32_t clean;               /* bytes since the last junk */
    OledChunk last;
    uint32_t fed; /* bytes of the chunk that went to an earlier decoder */
};

static void earn(OledAutodecoder *autodecoder, const OledMessage *message)
{
    const OledProtocol *protocol = autodecoder->protocol;
    int against = oled_junk_evidence(message);
    autodecoder->clean = against ? 0 : MIN(autodecoder->clean + message->len, CLEAN_BYTES);
    if (against)
        autodecoder->credit += against;
    else if (autodecoder->credit < FULL_CREDIT)
        autodecoder->credit += oled_evidence(protocol, message);
    autodecoder->credit = CLAMP(autodecoder->credit, 0, FULL_CREDIT);
}

static void relay(const OledMessage *message, void *user)
{
    OledAutodecoder *autodecoder = user;
    earn(autodecoder, message);
    if (!autodecoder->sink)
        return;
    if (!autodecoder->guessed && !autodecoder->misfit) {
        autodecoder->sink(message, autodecoder->user);
        return;
    }
    OledMessage marked = *message;
    marked.flags |= autodecoder->guessed ? OLED_DETECTED : 0;
    if (marked.offset != OLED_NONE)
        marked.offset = autodecoder->catching_up ? OLED_NONE : marked.offset + autodecoder->fed;
    if (autodecoder->given_up)
        oled_add_fault(&marked, &oled_faults[OLED_FAULT_REDETECTED],
                       "From here on this is taken for %s, since %s has stopped fitting",
                       autodecoder->protocol->name, autodecoder->given_up->name);
    if (autodecoder->misfit)
        oled_add_fault(&marked, &oled_faults[OLED_FAULT_WRONG_PROTOCOL], "%s", autodecoder->misfit);
    autodecoder->given_up = NULL;
    g_clear_pointer(&autodecoder->misfit, g_free);
    autodecoder->sink(&marked, autodecoder->user);
    if (marked.notes != message->notes)
        g_array_unref(marked.notes);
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
    *autodecoder = (OledAutodecoder){
        .context = context, .flags = flags, .sink = sink, .user = user, .guessed = !protocol};
    if (protocol)
        start_decoder(autodecoder, protocol);
    /* A capture can have thousands of connections. */
    autodecoder->clean = flags & OLED_DECODE_NETWORK ? CLEAN_BYTES : 0;
    return autodecoder;
}

static void stop_keeping(OledAutodecoder *autodecoder)
{
    g_clear_pointer(&autodecoder->chunks, g_array_unref);
    g_clear_pointer(&autodecoder->bytes, g_byte_array_unref);
}

void oled_autodecoder_free(OledAutodecoder *autodecoder)
{
    stop_keeping(autodecoder);
    g_clear_pointer(&autodecoder->detector, oled_detector_free);
    g_clear_pointer(&autodecoder->decoder, oled_decoder_free);
    g_clear_pointer(&autodecoder->bus, oled_bus_free);
    g_free(autodecoder->misfit);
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

/* Only when the time or the wire changes, so that cutting has no say in it. */
static void review(OledAutodecoder *autodecoder, const OledChunk *chunk)
{
    bool same = chunk->time == autodecoder->last.time && chunk->wire == autodecoder->last.wire;
    autodecoder->last = *chunk;
    if (autodecoder->decoder && same && autodecoder->guessed)
        return;
    bool trusted =
        !autodecoder->guessed && (autodecoder->clean == CLEAN_BYTES || autodecoder->better);
    if (autodecoder->credit == FULL_CREDIT || trusted) {
        autodecoder->was_sure |= autodecoder->credit == FULL_CREDIT;
        g_clear_pointer(&autodecoder->detector, oled_detector_free);
    } else if (!autodecoder->credit && !autodecoder->detector) {
        autodecoder->detector = oled_detector_new(autodecoder->context, autodecoder->flags);
        if (autodecoder->decoder) {
            oled_detector_challenge(autodecoder->detector, autodecoder->protocol,
                                    autodecoder->was_sure);
        } else {
            autodecoder->chunks = g_array_new(FALSE, FALSE, sizeof(OledChunk));
            autodecoder->bytes = g_byte_array_new();
        }
    }
}

/* The bytes of the chunk before `end` stay with the protocol given up, if there is one. */
static void adopt(OledAutodecoder *autodecoder, const OledProtocol *protocol, OledChunk *chunk,
                  const uint8_t *end)
{
    if (autodecoder->decoder) {
        OledChunk before = *chunk;
        before.len = (size_t)(end - chunk->data);
        oled_decoder_feed(autodecoder->decoder, &before);
        oled_decoder_finish(autodecoder->decoder);
        oled_decoder_free(autodecoder->decoder);
        autodecoder->fed += (uint32_t)before.len;
        chunk->data = end;
        chunk->len -= before.len;
    }
    autodecoder->given_up = autodecoder->protocol;
    autodecoder->credit = 0;
    autodecoder->was_sure = false;
    oled_detector_challenge(autodecoder->detector, protocol, false);
    start_decoder(autodecoder, protocol);
    if (autodecoder->chunks)
        catch_up(autodecoder);
    stop_keeping(autodecoder);
}

/* The rest of a long chunk would tell no more than its start. */
static void watch_named(OledAutodecoder *autodecoder, OledChunk chunk)
{
    chunk.len = MIN(chunk.len, CLEAN_BYTES);
    const OledProtocol *other = oled_detector_feed(autodecoder->detector, &chunk);
    if (!other || !oled_detector_incumbent_fails(autodecoder->detector))
        return;
    autodecoder->better = other;
    autodecoder->misfit = g_strdup_printf("This traffic does not fit %s, but does fit %s",
                                          autodecoder->protocol->name, other->name);
    if (autodecoder->context->warn)
        autodecoder->context->warn(autodecoder->misfit);
    g_clear_pointer(&autodecoder->detector, oled_detector_free);
}

void oled_autodecoder_feed(OledAutodecoder *autodecoder, const OledChunk *chunk)
{
    if (chunk->len == 0)
        return;
    review(autodecoder, chunk);
    if (!autodecoder->guessed) {
        if (autodecoder->detector)
            watch_named(autodecoder, *chunk);
        oled_decoder_feed(autodecoder->decoder, chunk);
        return;
    }
    OledChunk unfed = *chunk;
    OledChunk unseen = *chunk;
    for (const OledProtocol *protocol;
         autodecoder->detector && (protocol = oled_detector_feed(autodecoder->detector, &unseen));)
        adopt(autodecoder, protocol, &unfed, unseen.data);
    if (autodecoder->decoder)
        oled_decoder_feed(autodecoder->decoder, &unfed);
    else if (autodecoder->bytes)
        keep(autodecoder, chunk);
    autodecoder->fed = 0;
}

bool oled_autodecoder_is_sure(const OledAutodecoder *autodecoder)
{
    return !autodecoder->guessed || autodecoder->credit == FULL_CREDIT;
}

const OledProtocol *oled_autodecoder_misfit(const OledAutodecoder *autodecoder)
{
    return autodecoder->better;
}

bool oled_autodecoder_has_lead(const OledAutodecoder *autodecoder)
{
    return !autodecoder->guessed || !autodecoder->detector ||
           oled_detector_has_lead(autodecoder->detector);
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
    if (autodecoder->bus)
        oled_bus_finish(autodecoder->bus);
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

/* A transaction leaves no doubt of the protocol, whatever was named. */
static void start_bus(OledAutodecoder *autodecoder)
{
    oled_autodecoder_finish(autodecoder);
    stop_keeping(autodecoder);
    g_clear_pointer(&autodecoder->detector, oled_detector_free);
    g_clear_pointer(&autodecoder->decoder, oled_decoder_free);
    autodecoder->guessed = false;
    start_decoder(autodecoder, oled_bus_protocol(autodecoder->context->protocols));
    autodecoder->bus = oled_bus_new(autodecoder->context, autodecoder->sink, autodecoder->user);
}

void oled_record_feed(const OledRecord *record, OledAutodecoder *autodecoder)
{
    if (!autodecoder->bus &&
        (oled_record_is_transaction(record) || record->event == OLED_EVENT_RESET))
        start_bus(autodecoder);
    if (autodecoder->bus)
        oled_bus_feed(autodecoder->bus, record);
    if (oled_record_has_bytes(record)) {
        OledChunk chunk = {record->data, record->len, record->dir, record->frame, record->time};
        oled_autodecoder_feed(autodecoder, &chunk);
    } else if (oled_record_is_gap(record)) {
        for (OledDir wire = OLED_HOST; wire < OLED_WIRES; wire++)
            if (record->dir == wire || record->dir == OLED_UNKNOWN)
                oled_autodecoder_gap(autodecoder, wire);
    }
}
