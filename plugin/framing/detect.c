/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs every protocol on the stream and weighs its messages, in rough bits of evidence. Junk counts
 * against a protocol and also raises its threshold, since a long foreign stream will hold a few
 * lucky matches somewhere. */
#include "framing/detect.h"

#include "framing/evidence.h"

#define THRESHOLD 16           /* for a stream that has been clean from its first byte */
#define THRESHOLD_JUNK 16      /* added once there has been junk */
#define THRESHOLD_DOUBLING 2   /* added for each doubling of the junk */
#define THRESHOLD_DOUBTFUL 12  /* added for OLED_DECODE_DOUBTFUL */
#define THRESHOLD_CHALLENGE 48 /* the least, to replace another protocol */
#define THRESHOLD_SURE 160     /* and one that has fitted for long */
#define LEAD 8                 /* over every other protocol */
#define MAX_SCORE 200
#define ANSWER 10 /* a reply with fixed bytes, where one was awaited */
#define INFERRED_ANSWER 4
#define GREETING 6

typedef struct {
    OledDetector *detector;
    const OledProtocol *protocol;
    OledDecoder *decoder;
    int score, best_score;
    uint64_t junk;
    uint64_t position; /* bytes given out */
    bool greeted;      /* by its last message, at the very start */
    OledMemory memories[OLED_WIRES];
} Candidate;

struct OledDetector {
    OledContext *context;
    unsigned flags;
    const OledProtocol *incumbent;
    int least_threshold;
    bool changed; /* some score has */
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

static int evidence(Candidate *candidate, const OledMessage *message, bool repetitive)
{
    const OledProtocol *protocol = candidate->protocol;
    bool answers = message->peer != OLED_NONE && oled_layout_has_literal(message->layout) &&
                   !oled_note_count(message);
    /* Where the direction is our own inference, EE EE is as likely a run as an answer. */
    int bits = answers ? ANSWER : 0;
    if (answers && (message->flags & OLED_INFERRED) && message->len == 1 && !candidate->greeted)
        bits = message->data[0] < 0x80 ? INFERRED_ANSWER : 0;
    candidate->greeted = message->spec == protocol->greeting && candidate->position == message->len;
    if (candidate->greeted)
        return GREETING;
    if (repetitive || looks_like_prose(message))
        return bits == ANSWER ? ANSWER + 2 : 0;
    return bits + oled_evidence(protocol, message);
}

static int threshold(const Candidate *candidate)
{
    int bits =
        THRESHOLD + (candidate->detector->flags & OLED_DECODE_DOUBTFUL ? THRESHOLD_DOUBTFUL : 0);
    if (candidate->junk)
        bits += THRESHOLD_JUNK + THRESHOLD_DOUBLING * (int)g_bit_storage(candidate->junk);
    return MAX(bits, candidate->detector->least_threshold);
}

static void weigh(const OledMessage *message, void *user)
{
    Candidate *candidate = user;
    candidate->position += message->len;
    bool repetitive = oled_is_repetitive(&candidate->memories[message->wire], message);
    int against = oled_junk_evidence(message);
    if (against) {
        candidate->junk += message->len;
        candidate->score += against;
    } else {
        candidate->score += evidence(candidate, message, repetitive);
    }
    candidate->score = CLAMP(candidate->score, 0, MAX_SCORE);
    candidate->best_score = MAX(candidate->best_score, candidate->score);
    candidate->detector->changed = true;
}

OledDetector *oled_detector_new(const OledContext *settings, unsigned decoder_flags)
{
    OledDetector *detector = g_new0(OledDetector, 1);
    detector->context = oled_context_new(settings);
    detector->flags = decoder_flags;
    for (unsigned i = 0; detector->context->protocols[i] && !detector->context->protocols[i]->bus;
         i++) {
        Candidate *candidate = &detector->candidates[i];
        candidate->detector = detector;
        candidate->protocol = detector->context->protocols[i];
        candidate->decoder = oled_decoder_new(detector->context->protocols[i], detector->context,
                                              decoder_flags | OLED_DECODE_QUIET, weigh, candidate);
    }
    return detector;
}

void oled_detector_free(OledDetector *detector)
{
    for (unsigned i = 0; detector->candidates[i].protocol; i++)
        oled_decoder_free(detector->candidates[i].decoder);
    oled_context_free(detector->context);
    g_free(detector);
}

void oled_detector_challenge(OledDetector *detector, const OledProtocol *incumbent, bool sure)
{
    detector->incumbent = incumbent;
    detector->least_threshold = sure ? THRESHOLD_SURE : THRESHOLD_CHALLENGE;
}

OledFit oled_detector_fit(const OledDetector *detector, const OledProtocol *protocol)
{
    const Candidate *candidate =
        &detector->candidates[oled_place_in(detector->context->protocols, protocol)];
    return (OledFit){candidate->best_score, candidate->junk};
}

bool oled_detector_incumbent_fails(const OledDetector *detector)
{
    const Candidate *candidate =
        &detector->candidates[oled_place_in(detector->context->protocols, detector->incumbent)];
    return (candidate->junk || !candidate->protocol) && candidate->score < THRESHOLD_CHALLENGE / 2;
}

/* Whether some protocol has had no junk, and is in the middle of a message. */
static bool one_is_clean(const OledDetector *detector)
{
    for (const Candidate *candidate = detector->candidates; candidate->protocol; candidate++)
        for (OledDir wire = OLED_HOST; wire < OLED_WIRES && !candidate->junk; wire++)
            if (oled_decoder_held(candidate->decoder, wire))
                return true;
    return false;
}

bool oled_detector_has_lead(const OledDetector *detector)
{
    for (const Candidate *candidate = detector->candidates; candidate->protocol; candidate++)
        if (!candidate->junk || candidate->score >= THRESHOLD)
            return true;
    return false;
}

static const OledProtocol *winner(const OledDetector *detector)
{
    const Candidate *best = detector->candidates;
    int second = 0;
    for (const Candidate *candidate = best + 1; candidate->protocol; candidate++) {
        second = MAX(second, MIN(candidate->score, best->score));
        best = candidate->score > best->score ? candidate : best;
    }
    bool proven = best->score >= threshold(best) && best->score >= second + LEAD &&
                  !(best->junk && one_is_clean(detector));
    return proven && best->protocol != detector->incumbent ? best->protocol : NULL;
}

const OledProtocol *oled_detector_feed(OledDetector *detector, OledChunk *chunk)
{
    /* Byte by byte, so that the winner does not depend on the cutting. */
    const OledProtocol *protocol = NULL;
    for (OledChunk byte = *chunk; chunk->len && !protocol; chunk->len--) {
        byte.data = chunk->data++;
        byte.len = 1;
        detector->changed = false;
        for (Candidate *candidate = detector->candidates; candidate->protocol; candidate++)
            oled_decoder_feed(candidate->decoder, &byte);
        protocol = detector->changed ? winner(detector) : NULL;
    }
    return protocol;
}
