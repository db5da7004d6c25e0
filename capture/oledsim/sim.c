/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledsim/sim.h"

#include "common/system.h"
#include "common/terminal.h"

#include <stdio.h>

/* A host that leaves this much unread loses what follows, as it would on a real line. */
#define MAX_QUEUED (4U << 20)
#define PACED_PIECE OLED_MS

typedef struct {
    int64_t due;
    SimAction action;
    uint32_t argument;
} Timer;

static const Behaviour plain;

static const Behaviour *behaviour_of(const OledProtocol *protocol)
{
    static const Behaviour *const behaviours[] = {&drpc100_behaviour, &oledicd_behaviour,
                                                  &goldelox_behaviour, &cy7031_behaviour,
                                                  &tinkerforge_behaviour};
    for (size_t i = 0; i < G_N_ELEMENTS(behaviours); i++)
        if (behaviours[i]->protocol == protocol)
            return behaviours[i];
    return &plain;
}

static void *model_of(Sim *sim, uint32_t device)
{
    const OledProtocol *protocol = sim->config->protocol;
    void *key = GUINT_TO_POINTER(protocol->addressing && protocol->addressing->global ? device : 0);
    void *state = g_hash_table_lookup(sim->models, key);
    if (!state) {
        state = oled_model_new(protocol->model);
        g_hash_table_insert(sim->models, key, state);
    }
    return state;
}

static void check_options(Sim *sim)
{
    const Config *config = sim->config;
    const char *name = config->protocol->name;
    if (config->keys->len && !sim->behaviour->press)
        oled_die("--key: %s has no keys", name);
    if ((config->video_losses->len || config->power_on) && !sim->behaviour->video)
        oled_die("--video-loss and --power-on are not for %s", name);
    if (config->devices && !config->protocol->addressing)
        oled_die("--device: %s has no device addresses", name);
    if (config->shown) {
        sim->device = oled_cli_device("--show", config->shown, config->protocol);
        sim->pinned = true;
    }
    if (sim->behaviour->start)
        sim->behaviour->start(sim);
    for (unsigned i = 0; i < config->keys->len; i++)
        sim->behaviour->parse_key(sim, g_array_index(config->keys, Episode, i).what);
}

Sim *sim_new(const Config *config)
{
    Sim *sim = g_new0(Sim, 1);
    sim->config = config;
    sim->behaviour = behaviour_of(config->protocol);
    sim->state = g_malloc0(sim->behaviour->size);
    sim->context = oled_context_new(config->settings);
    sim->clients = g_ptr_array_new();
    sim->models = g_hash_table_new(NULL, NULL);
    sim->timers = g_array_new(FALSE, FALSE, sizeof(Timer));
    sim->changed = true;
    check_options(sim);
    return sim;
}

void sim_free(Sim *sim)
{
    while (sim->clients->len)
        sim_disconnect(g_ptr_array_index(sim->clients, 0));
    if (sim->behaviour->stop)
        sim->behaviour->stop(sim);
    g_autoptr(GList) states = g_hash_table_get_values(sim->models);
    for (const GList *state = states; state; state = state->next)
        oled_model_free(sim->config->protocol->model, state->data);
    g_hash_table_unref(sim->models);
    g_ptr_array_unref(sim->clients);
    g_array_unref(sim->timers);
    oled_context_free(sim->context);
    g_free(sim->state);
    g_free(sim);
}

static void on_message(const OledMessage *message, void *user)
{
    Client *client = user;
    Sim *sim = client->sim;
    if (sim->config->print) {
        g_autoptr(GString) text = g_string_new(NULL);
        oled_terminal_message(text, sim->config->protocol, message);
        fputs(text->str, stdout);
        fflush(stdout);
    }
    sim->requests += message->spec != NULL;
    if (!client->dismissed)
        (sim->behaviour->handle ? sim->behaviour->handle : sim_serve)(client, message);
}

Client *sim_connect(Sim *sim)
{
    const Config *config = sim->config;
    Client *client = g_new0(Client, 1);
    client->sim = sim;
    client->line = config->line.line;
    client->muted = config->secret != NULL;
    client->state = g_malloc0(sim->behaviour->client_size);
    client->decoder = oled_decoder_new(config->protocol, sim->context,
                                       OLED_DECODE_EXACT | OLED_DECODE_DEVICE |
                                           (config->listen ? OLED_DECODE_NETWORK : 0),
                                       on_message, client);
    g_ptr_array_add(sim->clients, client);
    return client;
}

static void free_parcel(void *parcel)
{
    g_bytes_unref(((Parcel *)parcel)->bytes);
    g_free(parcel);
}

void sim_disconnect(Client *client)
{
    g_ptr_array_remove(client->sim->clients, client);
    g_queue_clear_full(&client->parcels, free_parcel);
    oled_decoder_free(client->decoder);
    g_free(client->state);
    g_free(client);
}

void sim_delivered(Client *client, size_t len)
{
    Parcel *parcel = g_queue_peek_head(&client->parcels);
    client->queued -= len;
    parcel->sent += len;
    if (parcel->sent == g_bytes_get_size(parcel->bytes))
        free_parcel(g_queue_pop_head(&client->parcels));
}

void sim_after(Sim *sim, int64_t delay, SimAction action, uint32_t argument)
{
    Timer timer = {oled_now() + delay, action, argument};
    unsigned place = sim->timers->len;
    while (place && g_array_index(sim->timers, Timer, place - 1).due > timer.due)
        place--;
    g_array_insert_val(sim->timers, place, timer);
}

void sim_cancel(Sim *sim, SimAction action)
{
    for (unsigned i = sim->timers->len; i-- > 0;)
        if (g_array_index(sim->timers, Timer, i).action == action)
            g_array_remove_index(sim->timers, i);
}

int64_t sim_run_timers(Sim *sim)
{
    while (sim->timers->len) {
        Timer timer = g_array_index(sim->timers, Timer, 0);
        if (timer.due > oled_now())
            return timer.due;
        g_array_remove_index(sim->timers, 0);
        timer.action(sim, timer.argument);
    }
    return OLED_NEVER;
}

static void key_down(Sim *sim, uint32_t key)
{
    sim->behaviour->press(sim, key, true);
}

static void key_up(Sim *sim, uint32_t key)
{
    sim->behaviour->press(sim, key, false);
}

static void set_video(Sim *sim, uint32_t present)
{
    sim->behaviour->video(sim, present);
}

void sim_begin(Sim *sim)
{
    const Config *config = sim->config;
    if (sim->begun)
        return;
    sim->begun = true;
    for (unsigned i = 0; i < config->keys->len; i++) {
        const Episode *episode = &g_array_index(config->keys, Episode, i);
        uint32_t key = sim->behaviour->parse_key(sim, episode->what);
        sim_after(sim, episode->start, key_down, key);
        sim_after(sim, episode->start + episode->duration, key_up, key);
    }
    for (unsigned i = 0; i < config->video_losses->len; i++) {
        const Episode *episode = &g_array_index(config->video_losses, Episode, i);
        sim_after(sim, episode->start, set_video, false);
        sim_after(sim, episode->start + episode->duration, set_video, true);
    }
    if (sim->behaviour->begin)
        sim->behaviour->begin(sim);
    sim_run_timers(sim);
}

static void queue_parcel(Client *client, const uint8_t *data, size_t len, int64_t due)
{
    Parcel *parcel = g_new(Parcel, 1);
    *parcel = (Parcel){due, g_bytes_new(data, len), 0};
    g_queue_push_tail(&client->parcels, parcel);
    client->queued += len;
}

void sim_send(Client *client, const uint8_t *data, size_t len, int64_t delay)
{
    if (len == 0 || client->queued > MAX_QUEUED)
        return;
    int64_t now = oled_now();
    if (!client->sim->config->realtime) {
        queue_parcel(client, data, len, now + delay);
        return;
    }
    int64_t start = MAX(MAX(now, client->heard_by) + delay, client->spoken_by);
    size_t piece = (size_t)MAX(PACED_PIECE / oled_line_time(client->line, 1), 1);
    for (size_t at = 0; at < len; at += piece) {
        size_t size = MIN(piece, len - at);
        client->spoken_by = start + oled_line_time(client->line, at + size);
        queue_parcel(client, data + at, size, client->spoken_by);
    }
}

void sim_send_to_all(Sim *sim, const GByteArray *bytes)
{
    for (unsigned i = 0; i < sim->clients->len; i++) {
        Client *client = g_ptr_array_index(sim->clients, i);
        if (!client->muted)
            sim_send(client, bytes->data, bytes->len, 0);
    }
}

void sim_receive(Client *client, const uint8_t *data, size_t len)
{
    Sim *sim = client->sim;
    int64_t now = oled_now();
    if (sim->config->echo && client->queued <= MAX_QUEUED)
        queue_parcel(client, data, len, now);
    size_t unheard = sim->behaviour->ignore ? sim->behaviour->ignore(sim, data, len) : 0;
    /* In real time each reply waits for its own request's last byte, not for the whole read's. */
    size_t step = sim->config->realtime ? 1 : len;
    for (size_t at = unheard; at < len; at += step) {
        OledChunk chunk = {data + at, MIN(step, len - at), OLED_HOST, (uint32_t)sim->requests + 1,
                           now};
        client->heard_by = MAX(client->heard_by, now) + oled_line_time(client->line, chunk.len);
        oled_decoder_feed(client->decoder, &chunk);
    }
}

static void apply(Sim *sim, const OledMessage *message)
{
    const OledAddressing *addressing = sim->config->protocol->addressing;
    sim->config->protocol->model->apply(model_of(sim, message->device), message);
    sim->changed = true;
    if (!sim->pinned && message->dir == OLED_HOST &&
        !(addressing && message->device == addressing->broadcast))
        sim->device = message->device;
    if (message->device == sim->device && message->device_type)
        sim->device_type = message->device_type;
}

void sim_execute(Sim *sim, const OledMessage *request, GByteArray *reply)
{
    if (!request->spec || request->dir != OLED_HOST || (request->flags & OLED_NO_EFFECT))
        return;
    if (sim->config->protocol->model->answer(model_of(sim, request->device), request, reply) &&
        oled_model_wants(request))
        apply(sim, request);
}

void sim_serve(Client *client, const OledMessage *request)
{
    g_autoptr(GByteArray) reply = g_byte_array_new();
    sim_execute(client->sim, request, reply);
    sim_reply(client, request, reply);
}

void sim_reply(Client *client, const OledMessage *request, GByteArray *reply)
{
    int64_t delay;
    if (sim_spoil(client->sim, request, reply, &delay))
        sim_send(client, reply->data, reply->len, delay);
}

void sim_tell(Sim *sim, uint32_t device, const OledSpec *spec, const OledValue *values, bool aloud)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    oled_layout_build(spec->layout, values, bytes);
    apply(sim, &(OledMessage){spec, spec->layout, bytes->data, .len = bytes->len, .device = device,
                              .flags = OLED_HAS_DEVICE, .dir = OLED_DISPLAY});
    if (aloud)
        sim_send_to_all(sim, bytes);
}

OledView *sim_view(Sim *sim)
{
    return oled_model_view(sim->config->protocol->model, model_of(sim, sim->device), sim->device,
                           sim->device_type);
}
