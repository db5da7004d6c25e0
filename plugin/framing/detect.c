/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs every protocol on the stream and weighs its messages, in rough bits of evidence. Junk counts
 * against a protocol and also raises its bar, since a long foreign stream will hold a few lucky
 * matches somewhere. */
#include "framing/detect.h"

#include "framing/evidence.h"

#define BAR 16          /* for a stream that has been clean from its first byte */
#define BAR_JUNK 16     /* added once there has been junk */
#define BAR_DOUBLING 2  /* added for each doubling of the junk */
#define BAR_DOUBTFUL 12 /* added for OLED_DECODE_DOUBTFUL */
#define JUNK_BYTE (-4)
#define ANSWER 10 /* a reply with fixed bytes, where one was awaited */
#define GREETING 6

typedef struct {
    OledDetector *detector;
    const OledProtocol *protocol;
    OledDecoder *decoder;
    int score;
    uint64_t junk;
    uint64_t position; /* bytes given out */
    bool proven;
    uint32_t previous[2];
} Candidate;

struct OledDetector {
    OledContext *context;
    unsigned flags;
    Candidate candidates[OLED_MAX_PROTOCOLS];
};

/* Whether plain text could have produced the message by chance. */
static bool looks_like_prose(const OledMessage *message)
{
    if (!message->layout->literal || message->layout->size > 1)
        return false;
    for (uint32_t i = 0; i < message->len; i++)
        if (!g_ascii_isprint(message->data[i]) && !g_ascii_isspace(message->data[i]))
            return false;
    return true;
}

static bool repeats(Candidate *candidate, const OledMessage *message)
{
    uint32_t hash = oled_fingerprint(message);
    bool same = hash == candidate->previous[message->dir];
    candidate->previous[message->dir] = hash;
    return same;
}

static int evidence(Candidate *candidate, const OledMessage *message)
{
    const OledProtocol *protocol = candidate->protocol;
    bool answers = message->peer != OLED_NONE && oled_layout_has_literal(message->layout) &&
                   !oled_note_count(message);
    /* Where the direction is our own inference, EE EE is as likely a run as an answer. */
    bool trusted = !(message->flags & OLED_INFERRED) || message->data[0] < 0x80;
    int bits = answers && trusted ? ANSWER : 0;
    if (message->spec == protocol->greeting && candidate->position == message->len)
        return GREETING;
    if (repeats(candidate, message) || looks_like_prose(message))
        return bits + (answers && trusted ? 2 : 0);
    return bits + oled_evidence(protocol, message);
}

static int bar(const Candidate *candidate)
{
    int bits = BAR + (candidate->detector->flags & OLED_DECODE_DOUBTFUL ? BAR_DOUBTFUL : 0);
    if (candidate->junk)
        bits += BAR_JUNK + BAR_DOUBLING * (int)g_bit_storage(candidate->junk);
    return bits;
}

static void weigh(const OledMessage *message, void *user)
{
    Candidate *candidate = user;
    candidate->position += message->len;
    if (!message->spec || message->spec == candidate->protocol->unknown) {
        candidate->junk += message->len;
        candidate->score += JUNK_BYTE * (int)MIN(message->len, 1000);
    } else {
        candidate->score += evidence(candidate, message);
    }
    candidate->score = CLAMP(candidate->score, 0, 1000);
    candidate->proven |= candidate->score >= bar(candidate);
}

OledDetector *oled_detector_new(const OledContext *settings, unsigned decoder_flags)
{
    OledDetector *detector = g_new0(OledDetector, 1);
    detector->context = oled_context_new(settings);
    detector->flags = decoder_flags;
    for (unsigned i = 0; detector->context->protocols[i]; i++) {
        Candidate *candidate = &detector->candidates[i];
        candidate->detector = detector;
        candidate->protocol = detector->context->protocols[i];
        candidate->decoder = oled_decoder_new(detector->context->protocols[i], detector->context,
                                              decoder_flags, weigh, candidate);
    }
    return detector;
}

void oled_detector_free(OledDetector *detector)
{
    for (unsigned i = 0; detector->context->protocols[i]; i++)
        oled_decoder_free(detector->candidates[i].decoder);
    oled_context_free(detector->context);
    g_free(detector);
}

const OledProtocol *oled_detector_feed(OledDetector *detector, const OledChunk *chunk)
{
    /* Byte by byte, and timeless, so that the winner depends on the content alone. */
    for (size_t at = 0; at < chunk->len; at++) {
        OledChunk byte = *chunk;
        byte.data += at;
        byte.len = 1;
        byte.time = 0;
        for (unsigned i = 0; detector->context->protocols[i]; i++) {
            oled_decoder_feed(detector->candidates[i].decoder, &byte);
            if (detector->candidates[i].proven)
                return detector->context->protocols[i];
        }
    }
    return NULL;
}
