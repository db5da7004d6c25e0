/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's joystick, and its size before the first command. */
#include "framing/behaviour.h"
#include "protocols/spe/spe.h"

static const char *const keys[] = {"up", "left", "down", "right", "fire", NULL};

static char *start(OledSim *sim)
{
    const char *model = oled_context_get(oled_sim_context(sim), "spe.model");
    oled_sim_show(sim, 0, spe_parse_type(model, strlen(model)));
    return NULL;
}

static void press(OledSim *sim, uint32_t key, bool down)
{
    *(uint8_t *)oled_sim_state(sim) = down ? (uint8_t)(key + 1) : 0;
}

static void handle(OledSim *sim, OledClient *client, const OledMessage *message)
{
    g_autoptr(GByteArray) reply = g_byte_array_new();
    oled_sim_execute(sim, message, reply);
    if (message->spec == &spe_messages[SPE_JOYSTICK])
        reply->data[reply->len - 1] = *(const uint8_t *)oled_sim_state(sim);
    oled_sim_reply(client, message, reply);
}

const OledBehaviour spe_behaviour = {sizeof(uint8_t), .keys = keys, .start = start,
                                     .handle = handle, .press = press};
