/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ICD board's restarts: after a reset, and when its video input is lost. */
#include "oledsim/sim.h"

#include "protocols/oledicd/oledicd.h"

#define RESET_TIME (50 * OLED_MS)
#define VIDEO_RESTART_TIME (200 * OLED_MS)

typedef struct {
    bool no_video;
    bool busy; /* restarting */
} State;

static void become_ready(Sim *sim, uint32_t unused)
{
    (void)unused;
    State *state = sim->state;
    state->busy = false;
    if (!state->no_video)
        sim_tell(sim, 0, &oledicd_messages[OLEDICD_READY], NULL, true);
}

static void restart(Sim *sim, int64_t duration)
{
    ((State *)sim->state)->busy = true;
    sim_cancel(sim, become_ready);
    sim_after(sim, duration, become_ready, 0);
}

static void start(Sim *sim)
{
    sim_tell(sim, 0, &oledicd_messages[sim->config->power_on ? OLEDICD_RESET_REPLY : OLEDICD_READY],
             NULL, false);
}

static void begin(Sim *sim)
{
    if (sim->config->power_on)
        restart(sim, RESET_TIME);
}

static void video(Sim *sim, bool present)
{
    State *state = sim->state;
    state->no_video = !present;
    if (!present) {
        sim_tell(sim, 0, &oledicd_messages[OLEDICD_NO_VIDEO], NULL, true);
        restart(sim, VIDEO_RESTART_TIME);
    } else if (!state->busy) {
        become_ready(sim, 0);
    }
}

static void handle(Client *client, const OledMessage *message)
{
    const State *state = client->sim->state;
    if (state->busy || state->no_video)
        return;
    sim_serve(client, message);
    if (message->spec == &oledicd_messages[OLEDICD_RESET])
        restart(client->sim, RESET_TIME);
}

const Behaviour oledicd_behaviour = {&oledicd_protocol, sizeof(State),    .start = start,
                                     .begin = begin,    .handle = handle, .video = video};
