/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/misreading.h"

#include "framing/unfinished.h"

#include <string.h>

#define AS_THE_DEVICE (OLED_DECODE_EXACT | OLED_DECODE_DEVICE | OLED_DECODE_QUIET)

struct OledMisreading {
    OledContext *context;
    OledDecoder *decoder;
    uint8_t protocol;
    uint32_t first;      /* the unfinished message's index */
    GByteArray *trailer; /* a length, and the device's whole messages since the last trailer */
    bool taken;          /* that has been given out */
    unsigned requests, good_replies;
    bool may_answer; /* by its reading, the device has had a whole message since its last reply */
    bool proven;
};

static void collect(const OledMessage *message, void *user)
{
    OledMisreading *misreading = user;
    g_byte_array_append(misreading->trailer, message->data, message->len);
    misreading->may_answer = true;
}

static void feed(OledMisreading *misreading, const OledMessage *message)
{
    if (misreading->taken)
        g_byte_array_set_size(misreading->trailer, sizeof(uint32_t));
    misreading->taken = false;
    oled_decoder_feed(misreading->decoder,
                      &(OledChunk){message->data, message->len, .wire = OLED_HOST});
}

OledMisreading *oled_misreading_new(const OledContext *context, const OledMessage *message)
{
    const OledProtocol *protocol = context->protocols[message->protocol];
    const OledNote *note = message->notes ? oled_note(message, oled_note_count(message) - 1) : NULL;
    /* A protocol with addresses has headers, by which its devices find the next message. */
    if (!note || note->fault != &oled_faults[OLED_FAULT_TRUNCATED] ||
        note->value != OLED_CUT_BY_PAUSE || message->wire != OLED_HOST || protocol->addressing)
        return NULL;
    OledMisreading *misreading = g_new(OledMisreading, 1);
    *misreading =
        (OledMisreading){oled_context_new(context), .protocol = message->protocol,
                         .first = message->index, .trailer = g_byte_array_new(), .taken = true};
    misreading->decoder =
        oled_decoder_new(protocol, misreading->context, AS_THE_DEVICE, collect, misreading);
    feed(misreading, message);
    return misreading;
}

void oled_misreading_free(OledMisreading *misreading)
{
    oled_decoder_free(misreading->decoder);
    oled_context_free(misreading->context);
    g_byte_array_unref(misreading->trailer);
    g_free(misreading);
}

static OledMisreadingStep prove(OledMisreading *misreading)
{
    OledMisreadingStep step = {.proven_from = misreading->proven ? OLED_NONE : misreading->first};
    misreading->proven = true;
    return step;
}

static OledMisreadingStep hear_display(OledMisreading *misreading, const OledMessage *message)
{
    if (message->spec && (message->spec->flags & OLED_UNSOLICITED))
        return (OledMisreadingStep){.proven_from = OLED_NONE};
    if (message->peer == OLED_NONE || message->notes)
        return prove(misreading);
    misreading->good_replies++;
    return (OledMisreadingStep){.proven_from = OLED_NONE, .ended = !misreading->may_answer};
}

OledMisreadingStep oled_misreading_hear(OledMisreading *misreading, OledMessage *message,
                                        bool sees_replies)
{
    const OledProtocol *protocol = misreading->context->protocols[misreading->protocol];
    OledMisreadingStep step = {.proven_from = OLED_NONE, .ended = true};
    if (message->protocol != misreading->protocol ||
        (message->spec && message->spec == protocol->greeting))
        return step;
    if (message->wire != OLED_HOST)
        return hear_display(misreading, message);
    if (misreading->requests && !misreading->proven) {
        if (misreading->good_replies || !sees_replies)
            return step;
        step = prove(misreading);
    }
    step.ended = misreading->proven && misreading->taken &&
                 !oled_decoder_held(misreading->decoder, OLED_HOST);
    if (step.ended)
        return step; /* the device is in step again */
    misreading->may_answer = false;
    feed(misreading, message);
    if (!message->spec)
        return step;
    misreading->requests += (message->flags & OLED_AWAITS_REPLY) != 0;
    message->flags |= OLED_AFTER_CUT;
    message->misread = misreading->proven;
    uint32_t len = misreading->trailer->len - (uint32_t)sizeof len;
    memcpy(misreading->trailer->data, &len, sizeof len);
    misreading->taken = true;
    step.trailer = misreading->trailer;
    return step;
}

typedef struct {
    const OledMessage *stored;
    const OledModel *model;
    void *state;
    size_t cost;
} Player;

static void play(const OledMessage *message, void *user)
{
    Player *player = user;
    OledMessage read = *message;
    read.frame = player->stored->frame;
    read.device_type = player->stored->device_type;
    if (oled_model_wants(&read))
        player->cost += player->model->apply(player->state, &read);
}

size_t oled_misreading_play(const OledContext *context, const OledMessage *message, void *state)
{
    const OledProtocol *protocol = context->protocols[message->protocol];
    Player player = {message, protocol->model, state, 0};
    uint32_t len;
    memcpy(&len, message->data + message->len, sizeof len);
    g_autoptr(OledContext) own = oled_context_new(context);
    g_autoptr(OledDecoder) decoder = oled_decoder_new(protocol, own, AS_THE_DEVICE, play, &player);
    oled_decoder_feed(
        decoder, &(OledChunk){message->data + message->len + sizeof len, len, .wire = OLED_HOST});
    return player.cost;
}
