/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The faults that a simulated device can be asked to have. */
#include "framing/simulator.h"

static bool is_turn(uint64_t count, uint64_t period)
{
    return period && count % period == 0;
}

/* A reply of the wrong kind that the host can still frame: a refusal, if there is one. */
static const OledSpec *other_reply(const OledProtocol *protocol, const OledSpec *right)
{
    const OledTable *table = protocol->tables;
    const OledSpec *other = NULL;
    for (const OledSpec *spec = table->specs; spec < table->specs + table->count; spec++) {
        bool reply = (spec->flags & OLED_FROM_DISPLAY) && !(spec->flags & OLED_UNSOLICITED);
        bool fixed = spec->layout->literal || spec->layout->required;
        if (reply && fixed && spec != right && (!other || spec->flags & OLED_REFUSAL))
            other = spec;
    }
    return other;
}

static void falsify(const OledProtocol *protocol, const OledMessage *request, GByteArray *reply)
{
    const OledSpec *right = request->spec->reply;
    unsigned body = request->body_at;
    if (right->layout->field) {
        reply->data[body] ^= 1;
    } else {
        g_byte_array_set_size(reply, body);
        oled_layout_build(other_reply(protocol, right)->layout, &(OledValue){.number = '0'}, reply);
    }
}

bool oled_sim_spoil(OledSim *sim, const OledMessage *request, GByteArray *reply, int64_t *delay)
{
    const OledSimConfig *config = sim->config;
    if (reply->len == 0)
        return false;
    uint64_t count = ++sim->replies;
    if (is_turn(count, config->wrong) && sim->behaviour->falsify)
        sim->behaviour->falsify(request, reply);
    else if (is_turn(count, config->wrong))
        falsify(config->protocol, request, reply);
    *delay = is_turn(count, config->late) ? config->lateness : 0;
    return !is_turn(count, config->drop);
}
