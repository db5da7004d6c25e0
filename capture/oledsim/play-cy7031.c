/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which buttons are on the bus, and their switches. */
#include "oledsim/sim.h"

#include "protocols/cy7031/cy7031.h"

#define LAST_DIP_ID 16

typedef struct {
    bool present[256];
    bool closed[256];
} State;

static void add_button(Sim *sim, const char *text)
{
    static const char *const sizes[] = {"96x64", "96x96", NULL};
    g_auto(GStrv) halves = g_strsplit(text, "=", 2);
    uint32_t id = oled_cli_device("--device", halves[0] ? halves[0] : "", &cy7031_protocol);
    ((State *)sim->state)->present[id] = true;
    if (halves[0] && halves[1]) {
        const char *product = oled_cli_choice("--device", halves[1], sizes) ? "CY-3031" : "CY-3021";
        const OledValue info[] = {{.data = product, .len = 7}, {.data = "V0.10", .len = 5}};
        sim_tell(sim, id, &cy7031_messages[CY7031_INFO], info, false);
    }
    if (!sim->device)
        sim->device = id;
}

static void start(Sim *sim)
{
    State *state = sim->state;
    for (char **text = sim->config->devices; text && *text; text++)
        add_button(sim, *text);
    for (int id = 1; !sim->config->devices && id <= LAST_DIP_ID; id++)
        state->present[id] = true;
    state->present[CY7031_BROADCAST] = true;
    sim->device = MAX(sim->device, 1);
    if (!state->present[sim->device])
        oled_die("--show: there is no button %u on the bus", sim->device);
}

static uint32_t parse_key(Sim *sim, const char *name)
{
    (void)sim;
    return oled_cli_device("--key", name, &cy7031_protocol);
}

static void press(Sim *sim, uint32_t id, bool down)
{
    ((State *)sim->state)->closed[id] = down;
}

static void handle(Client *client, const OledMessage *message)
{
    const State *state = client->sim->state;
    if (!(message->flags & OLED_HAS_DEVICE) || !state->present[message->device])
        return;
    g_autoptr(GByteArray) reply = g_byte_array_new();
    sim_execute(client->sim, message, reply);
    if (reply->len && message->spec == &cy7031_messages[CY7031_GET_SWITCH])
        reply->data[CY7031_HEADER_SIZE] = state->closed[message->device] ? '1' : '0';
    sim_reply(client, message, reply);
}

const Behaviour cy7031_behaviour = {&cy7031_protocol, sizeof(State),          .start = start,
                                    .handle = handle, .parse_key = parse_key, .press = press};
