/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's auto-baud, and its joystick. */
#include "framing/behaviour.h"
#include "protocols/goldelox/goldelox.h"

#include <string.h>

typedef struct {
    bool has_rate;
    uint8_t key;
} State;

/* What a real module makes of other bytes before 55 depends on their timing. Ours stays silent. */
static size_t ignore(OledSim *sim, const uint8_t *data, size_t len)
{
    State *state = oled_sim_state(sim);
    if (state->has_rate)
        return 0;
    const uint8_t *first =
        memchr(data, *goldelox_messages[GOLDELOX_AUTO_BAUD].layout->literal, len);
    state->has_rate = first != NULL;
    return first ? (size_t)(first - data) : len;
}

static const char *const keys[] = {"up", "left", "down", "right", "fire", NULL};

static void press(OledSim *sim, uint32_t key, bool down)
{
    ((State *)oled_sim_state(sim))->key = down ? (uint8_t)(key + 1) : 0;
}

/* The joystick commands are answered at once, with the key held just then. */
static void handle(OledSim *sim, OledClient *client, const OledMessage *message)
{
    g_autoptr(GByteArray) reply = g_byte_array_new();
    oled_sim_execute(sim, message, reply);
    if (message->spec && message->spec->reply == &goldelox_messages[GOLDELOX_KEY])
        reply->data[0] = ((const State *)oled_sim_state(sim))->key;
    oled_sim_reply(client, message, reply);
}

const OledBehaviour goldelox_behaviour = {sizeof(State), .ignore = ignore, .handle = handle,
                                          .keys = keys, .press = press};
