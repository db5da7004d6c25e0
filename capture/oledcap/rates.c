/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/rates.h"

#include "framing/decoder.h"
#include "platform/platform.h"

struct Rates {
    const OledProtocol *protocol;
    OledContext *context;
    OledDecoder *decoder;
    uint32_t baud;
};

static bool has_odd_value(const OledMessage *message)
{
    for (unsigned i = 0; i < oled_note_count(message); i++)
        if (oled_note(message, i)->fault && oled_note(message, i)->fault->kind == OLED_BAD_VALUE)
            return true;
    return false;
}

/* A wrong rate would spoil all that follows, so a doubtful command does not count. */
static void on_message(const OledMessage *message, void *user)
{
    Rates *rates = user;
    uint32_t baud = oled_answering_rate(rates->protocol, message);
    if (baud && !(message->flags & OLED_RESUMED) && !has_odd_value(message))
        rates->baud = baud;
}

Rates *rates_new(const OledProtocol *protocol, const OledContext *settings)
{
    if (!protocol || !protocol->rate_answer_ms)
        return NULL;
    Rates *rates = g_new(Rates, 1);
    *rates = (Rates){protocol, .context = oled_context_new(settings)};
    rates->decoder = oled_decoder_new(protocol, rates->context, 0, on_message, rates);
    return rates;
}

void rates_free(Rates *rates)
{
    oled_decoder_free(rates->decoder);
    oled_context_free(rates->context);
    g_free(rates);
}

uint32_t rates_hear(Rates *rates, OledDir wire, const uint8_t *data, size_t len)
{
    rates->baud = 0;
    oled_decoder_feed(rates->decoder, &(OledChunk){data, len, wire, 1, oled_now()});
    return rates->baud;
}
