/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's auto-baud, and its joystick. */
#include "oledsim/sim.h"

#include "protocols/goldelox/goldelox.h"

#include <string.h>

typedef struct {
    bool has_rate;
    uint8_t key;
} State;

/* What a real module makes of other bytes before 55 depends on their timing. Ours stays silent. */
static size_t ignore(Sim *sim, const uint8_t *data, size_t len)
{
    State *state = sim->state;
    if (state->has_rate)
        return 0;
    const uint8_t *first = memchr(data, *goldelox_protocol.greeting->layout->literal, len);
    state->has_rate = first != NULL;
    return first ? (size_t)(first - data) : len;
}

static uint32_t parse_key(Sim *sim, const char *name)
{
    static const char *const names[] = {"up", "left", "down", "right", "fire", NULL};
    (void)sim;
    return 1 + (uint32_t)oled_cli_choice("--key", name, names);
}

static void press(Sim *sim, uint32_t key, bool down)
{
    ((State *)sim->state)->key = down ? (uint8_t)key : 0;
}

/* The joystick commands are answered at once, with the key held just then. */
static void handle(Client *client, const OledMessage *message)
{
    g_autoptr(GByteArray) reply = g_byte_array_new();
    sim_execute(client->sim, message, reply);
    if (message->spec && message->spec->reply == &goldelox_messages[GOLDELOX_KEY])
        reply->data[0] = ((const State *)client->sim->state)->key;
    sim_reply(client, message, reply);
}

const Behaviour goldelox_behaviour = {&goldelox_protocol, sizeof(State),          .ignore = ignore,
                                      .handle = handle,   .parse_key = parse_key, .press = press};
