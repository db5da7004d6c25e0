/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The DRPC100's four keys. */
#include "oledsim/sim.h"

#include "protocols/drpc100/drpc100.h"

static uint32_t parse_key(Sim *sim, const char *name)
{
    static const char *const names[] = {"esc", "enter", "down", "up", NULL};
    (void)sim;
    return 1U << oled_cli_choice("--key", name, names);
}

static void press(Sim *sim, uint32_t key, bool down)
{
    uint32_t *held = sim->state;
    *held = down ? *held | key : *held & ~key;
    sim_tell(sim, 0, &drpc100_messages[DRPC100_KEY_REPORT], &(OledValue){.number = ~*held & 0xFF},
             true);
}

const Behaviour drpc100_behaviour = {&drpc100_protocol, sizeof(uint32_t), .parse_key = parse_key,
                                     .press = press};
