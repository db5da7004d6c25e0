/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The DRPC100's four keys. */
#include "framing/behaviour.h"
#include "protocols/drpc100/drpc100.h"

static const char *const keys[] = {"esc", "enter", "down", "up", NULL};

static void press(OledSim *sim, uint32_t key, bool down)
{
    uint32_t *held = oled_sim_state(sim);
    *held = down ? *held | 1U << key : *held & ~(1U << key);
    oled_sim_tell(sim, 0, &drpc100_messages[DRPC100_KEY_REPORT],
                  &(OledValue){.number = ~*held & 0xFF}, true);
}

const OledBehaviour drpc100_behaviour = {sizeof(uint32_t), .keys = keys, .press = press};
