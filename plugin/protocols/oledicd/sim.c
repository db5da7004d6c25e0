/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ICD board's restarts: after a reset, and when its video input is lost. */
#include "framing/behaviour.h"
#include "protocols/oledicd/oledicd.h"

#define RESET_TIME (50 * OLED_MS)
#define VIDEO_RESTART_TIME (200 * OLED_MS)

typedef struct {
    bool no_video;
    bool busy; /* restarting */
} State;

static void become_ready(OledSim *sim, uint32_t unused)
{
    (void)unused;
    State *state = oled_sim_state(sim);
    state->busy = false;
    if (!state->no_video)
        oled_sim_tell(sim, 0, &oledicd_messages[OLEDICD_READY], NULL, true);
}

static void restart(OledSim *sim, int64_t duration)
{
    ((State *)oled_sim_state(sim))->busy = true;
    oled_sim_cancel(sim, become_ready);
    oled_sim_after(sim, duration, become_ready, 0);
}

static char *start(OledSim *sim)
{
    oled_sim_tell(
        sim, 0,
        &oledicd_messages[oled_sim_setup(sim)->power_on ? OLEDICD_RESET_REPLY : OLEDICD_READY],
        NULL, false);
    return NULL;
}

static void begin(OledSim *sim)
{
    if (oled_sim_setup(sim)->power_on)
        restart(sim, RESET_TIME);
}

static void video(OledSim *sim, bool present)
{
    State *state = oled_sim_state(sim);
    state->no_video = !present;
    if (!present) {
        oled_sim_tell(sim, 0, &oledicd_messages[OLEDICD_NO_VIDEO], NULL, true);
        restart(sim, VIDEO_RESTART_TIME);
    } else if (!state->busy) {
        become_ready(sim, 0);
    }
}

static void handle(OledSim *sim, OledClient *client, const OledMessage *message)
{
    const State *state = oled_sim_state(sim);
    if (state->busy || state->no_video)
        return;
    oled_sim_serve(client, message);
    if (message->spec == &oledicd_messages[OLEDICD_RESET])
        restart(sim, RESET_TIME);
}

const OledBehaviour oledicd_behaviour = {sizeof(State), .start = start, .begin = begin,
                                         .handle = handle, .video = video};
