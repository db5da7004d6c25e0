/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which buttons are on the bus, and their switches. */
#include "framing/behaviour.h"
#include "protocols/cy7031/cy7031.h"

#define LAST_DIP_ID 16

typedef struct {
    bool present[256];
    bool closed[256];
} State;

static char *add_button(OledSim *sim, const OledSimDevice *button)
{
    ((State *)oled_sim_state(sim))->present[button->id] = true;
    if (!button->type)
        return NULL;
    bool square = g_ascii_strcasecmp(button->type, "96x96") == 0;
    if (!square && g_ascii_strcasecmp(button->type, "96x64") != 0)
        return g_strdup_printf("--device takes one of 96x64, 96x96, not \"%s\"", button->type);
    const OledValue info[] = {{.data = square ? "CY-3031" : "CY-3021", .len = 7},
                              {.data = "V0.10", .len = 5}};
    oled_sim_tell(sim, button->id, &cy7031_messages[CY7031_INFO], info, false);
    return NULL;
}

static char *start(OledSim *sim)
{
    const OledSimSetup *setup = oled_sim_setup(sim);
    State *state = oled_sim_state(sim);
    for (unsigned i = 0; i < setup->device_count; i++) {
        char *problem = add_button(sim, &setup->devices[i]);
        if (problem)
            return problem;
    }
    for (int id = 1; !setup->device_count && id <= LAST_DIP_ID; id++)
        state->present[id] = true;
    state->present[CY7031_BROADCAST] = true;
    if (!setup->shown)
        oled_sim_show(sim, setup->device_count ? setup->devices->id : 1, 0);
    else if (!state->present[setup->shown->id])
        return g_strdup_printf("--show: there is no button %u on the bus", setup->shown->id);
    return NULL;
}

static void press(OledSim *sim, uint32_t id, bool down)
{
    ((State *)oled_sim_state(sim))->closed[id] = down;
}

static void handle(OledSim *sim, OledClient *client, const OledMessage *message)
{
    const State *state = oled_sim_state(sim);
    if (!(message->flags & OLED_HAS_DEVICE) || !state->present[message->device])
        return;
    g_autoptr(GByteArray) reply = g_byte_array_new();
    oled_sim_execute(sim, message, reply);
    if (reply->len && message->spec == &cy7031_messages[CY7031_GET_SWITCH])
        reply->data[CY7031_HEADER_SIZE] = state->closed[message->device] ? '1' : '0';
    oled_sim_reply(client, message, reply);
}

const OledBehaviour cy7031_behaviour = {sizeof(State), .start = start, .handle = handle,
                                        .press = press};
