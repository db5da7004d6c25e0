/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/simulator.h"

/* A host that leaves this much unread loses what follows, as it would on a real line. */
#define MAX_QUEUED (4U << 20)
#define PACED_PIECE OLED_MS

typedef struct {
    int64_t due;
    OledSimAction action;
    uint32_t argument;
} Timer;

static const OledBehaviour plain;

static void *model_of(OledSim *sim, uint32_t device)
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

static void apply(OledSim *sim, const OledMessage *message)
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

static void on_bus_message(const OledMessage *message, void *user)
{
    OledSim *sim = user;
    const OledProtocol *protocol = sim->config->protocol;
    if (sim->config->listener && message->dir == OLED_HOST)
        sim->config->listener(message, (void *)protocol);
    if (!message->spec)
        return;
    sim->requests += message->dir == OLED_HOST;
    sim->replies += message->dir == OLED_DISPLAY;
    if (message->dir == OLED_DISPLAY)
        protocol->model->answer(model_of(sim, message->device), message, sim->read);
    if (oled_model_wants(message) && protocol->model->fits(message->device_type))
        apply(sim, message);
}

static bool is_on_bus(const OledSim *sim, uint8_t address)
{
    const OledSimSetup *setup = &sim->config->setup;
    bool named = !setup->device_count;
    for (unsigned i = 0; i < setup->device_count; i++)
        named |= setup->devices[i].id == address;
    return named && sim->config->protocol->bus->is_display(address);
}

/* Returns NULL, or what is wrong. */
static char *start_bus(OledSim *sim)
{
    const OledSimSetup *setup = &sim->config->setup;
    sim->bus = oled_bus_new(sim->context, on_bus_message, sim);
    sim->read = g_byte_array_new();
    for (const OledSimDevice *device = setup->devices;
         device && device < setup->devices + setup->device_count; device++)
        if (device->type || !is_on_bus(sim, (uint8_t)device->id))
            return g_strdup_printf("--device %s: give the address 3C or 3D. The controller and the "
                                   "panel are chosen with --set",
                                   device->text);
    if (sim->pinned && !is_on_bus(sim, (uint8_t)sim->device))
        return g_strdup_printf("--show %s: there is no display at that address",
                               setup->shown->text);
    while (!is_on_bus(sim, (uint8_t)sim->device))
        sim->device++;
    oled_bus_feed(sim->bus, &(OledRecord){.event = OLED_EVENT_RESET}); /* it is freshly powered */
    return NULL;
}

void oled_sim_transact(OledSim *sim, OledTransaction *transaction)
{
    if (!is_on_bus(sim, transaction->address)) {
        transaction->flags |= OLED_BUS_NO_ANSWER;
        transaction->len = 0;
    }
    g_autoptr(GByteArray) payload = g_byte_array_new();
    OledRecord record = {.time = sim->config->now(), .frame = (uint32_t)sim->requests + 1};
    oled_transaction_store(transaction, payload, &record);
    g_byte_array_set_size(sim->read, 0);
    oled_bus_feed(sim->bus, &record);
    if (transaction->read && sim->read->len == transaction->len)
        transaction->data = sim->read->data;
}

OledSim *oled_sim_new(const OledSimConfig *config, char **problem)
{
    OledSim *sim = g_new0(OledSim, 1);
    sim->config = config;
    sim->behaviour = config->protocol->behaviour ? config->protocol->behaviour : &plain;
    sim->state = g_malloc0(sim->behaviour->size);
    sim->context = oled_context_new(config->settings);
    sim->clients = g_ptr_array_new();
    sim->models = g_hash_table_new(NULL, NULL);
    sim->timers = g_array_new(FALSE, FALSE, sizeof(Timer));
    sim->changed = true;
    sim->pinned = config->setup.shown != NULL;
    sim->device = sim->pinned ? config->setup.shown->id : 0;
    *problem = sim->behaviour->start ? sim->behaviour->start(sim) : NULL;
    *problem = config->protocol->bus ? start_bus(sim) : *problem;
    if (*problem)
        g_clear_pointer(&sim, oled_sim_free);
    return sim;
}

void oled_sim_free(OledSim *sim)
{
    while (sim->clients->len)
        oled_sim_disconnect(g_ptr_array_index(sim->clients, 0));
    if (sim->behaviour->stop)
        sim->behaviour->stop(sim);
    g_autoptr(GList) states = g_hash_table_get_values(sim->models);
    for (const GList *state = states; state; state = state->next)
        oled_model_free(sim->config->protocol->model, state->data);
    g_clear_pointer(&sim->bus, oled_bus_free);
    g_clear_pointer(&sim->read, g_byte_array_unref);
    g_hash_table_unref(sim->models);
    g_ptr_array_unref(sim->clients);
    g_array_unref(sim->timers);
    oled_context_free(sim->context);
    g_free(sim->state);
    g_free(sim);
}

static void on_message(const OledMessage *message, void *user)
{
    OledClient *client = user;
    OledSim *sim = client->sim;
    if (sim->config->listener)
        sim->config->listener(message, (void *)sim->config->protocol);
    sim->requests += message->spec != NULL;
    if (client->dismissed)
        return;
    if (sim->behaviour->handle)
        sim->behaviour->handle(sim, client, message);
    else
        oled_sim_serve(client, message);
}

OledClient *oled_sim_connect(OledSim *sim)
{
    const OledSimConfig *config = sim->config;
    OledClient *client = g_new0(OledClient, 1);
    client->sim = sim;
    client->line = config->line;
    client->muted = config->setup.secret != NULL;
    client->state = g_malloc0(sim->behaviour->client_size);
    client->decoder = oled_autodecoder_new(config->protocol, sim->context,
                                           OLED_DECODE_EXACT | OLED_DECODE_DEVICE |
                                               (config->setup.network ? OLED_DECODE_NETWORK : 0),
                                           on_message, client);
    g_ptr_array_add(sim->clients, client);
    return client;
}

static void free_parcel(void *parcel)
{
    g_bytes_unref(((OledParcel *)parcel)->bytes);
    g_free(parcel);
}

void oled_sim_disconnect(OledClient *client)
{
    g_ptr_array_remove(client->sim->clients, client);
    g_queue_clear_full(&client->parcels, free_parcel);
    oled_autodecoder_free(client->decoder);
    g_free(client->state);
    g_free(client);
}

void oled_sim_delivered(OledClient *client, size_t len)
{
    OledParcel *parcel = g_queue_peek_head(&client->parcels);
    client->queued -= len;
    parcel->sent += len;
    if (parcel->sent == g_bytes_get_size(parcel->bytes))
        free_parcel(g_queue_pop_head(&client->parcels));
}

void oled_sim_after(OledSim *sim, int64_t delay, OledSimAction action, uint32_t argument)
{
    Timer timer = {sim->config->now() + delay, action, argument};
    unsigned place = sim->timers->len;
    while (place && g_array_index(sim->timers, Timer, place - 1).due > timer.due)
        place--;
    g_array_insert_val(sim->timers, place, timer);
}

void oled_sim_cancel(OledSim *sim, OledSimAction action)
{
    for (unsigned i = sim->timers->len; i-- > 0;)
        if (g_array_index(sim->timers, Timer, i).action == action)
            g_array_remove_index(sim->timers, i);
}

int64_t oled_sim_run_timers(OledSim *sim)
{
    while (sim->timers->len) {
        Timer timer = g_array_index(sim->timers, Timer, 0);
        if (timer.due > sim->config->now())
            return timer.due;
        g_array_remove_index(sim->timers, 0);
        timer.action(sim, timer.argument);
    }
    return OLED_NEVER;
}

static void key_down(OledSim *sim, uint32_t key)
{
    sim->behaviour->press(sim, key, true);
}

static void key_up(OledSim *sim, uint32_t key)
{
    sim->behaviour->press(sim, key, false);
}

static void set_video(OledSim *sim, uint32_t present)
{
    sim->behaviour->video(sim, present);
}

void oled_sim_begin(OledSim *sim)
{
    const OledSimConfig *config = sim->config;
    if (sim->begun)
        return;
    sim->begun = true;
    for (unsigned i = 0; i < config->keys->len; i++) {
        const OledEpisode *episode = &g_array_index(config->keys, OledEpisode, i);
        oled_sim_after(sim, episode->start, key_down, episode->key);
        oled_sim_after(sim, episode->start + episode->duration, key_up, episode->key);
    }
    for (unsigned i = 0; i < config->video_losses->len; i++) {
        const OledEpisode *episode = &g_array_index(config->video_losses, OledEpisode, i);
        oled_sim_after(sim, episode->start, set_video, false);
        oled_sim_after(sim, episode->start + episode->duration, set_video, true);
    }
    if (sim->behaviour->begin)
        sim->behaviour->begin(sim);
    oled_sim_run_timers(sim);
}

static void queue_parcel(OledClient *client, const uint8_t *data, size_t len, int64_t due)
{
    OledParcel *parcel = g_new(OledParcel, 1);
    *parcel = (OledParcel){due, g_bytes_new(data, len), 0};
    g_queue_push_tail(&client->parcels, parcel);
    client->queued += len;
}

void oled_sim_send(OledClient *client, const uint8_t *data, size_t len, int64_t delay)
{
    if (len == 0 || client->queued > MAX_QUEUED)
        return;
    int64_t now = client->sim->config->now();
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

void oled_sim_send_to_all(OledSim *sim, const GByteArray *bytes)
{
    for (unsigned i = 0; i < sim->clients->len; i++) {
        OledClient *client = g_ptr_array_index(sim->clients, i);
        if (!client->muted)
            oled_sim_send(client, bytes->data, bytes->len, 0);
    }
}

void oled_sim_receive(OledClient *client, const uint8_t *data, size_t len)
{
    OledSim *sim = client->sim;
    int64_t now = sim->config->now();
    if (sim->config->echo && client->queued <= MAX_QUEUED)
        queue_parcel(client, data, len, now);
    size_t unheard = sim->behaviour->ignore ? sim->behaviour->ignore(sim, data, len) : 0;
    /* In real time each reply waits for its own request's last byte, not for the whole read's. */
    size_t step = sim->config->realtime ? 1 : len;
    for (size_t at = unheard; at < len; at += step) {
        OledChunk chunk = {data + at, MIN(step, len - at), OLED_HOST, (uint32_t)sim->requests + 1,
                           now};
        client->heard_by = MAX(client->heard_by, now) + oled_line_time(client->line, chunk.len);
        oled_autodecoder_feed(client->decoder, &chunk);
    }
}

void oled_sim_execute(OledSim *sim, const OledMessage *request, GByteArray *reply)
{
    if (!request->spec || request->dir != OLED_HOST || (request->flags & OLED_NO_EFFECT))
        return;
    if (sim->config->protocol->model->answer(model_of(sim, request->device), request, reply) &&
        oled_model_wants(request))
        apply(sim, request);
}

void oled_sim_serve(OledClient *client, const OledMessage *request)
{
    g_autoptr(GByteArray) reply = g_byte_array_new();
    oled_sim_execute(client->sim, request, reply);
    oled_sim_reply(client, request, reply);
}

void oled_sim_reply(OledClient *client, const OledMessage *request, GByteArray *reply)
{
    int64_t delay;
    const OledProtocol *protocol = client->sim->config->protocol;
    uint32_t baud = oled_answering_rate(protocol, request);
    client->line.baud = baud ? baud : client->line.baud;
    if (oled_sim_spoil(client->sim, request, reply, &delay))
        oled_sim_send(client, reply->data, reply->len,
                      delay + (baud ? protocol->rate_answer_ms * OLED_MS : 0));
}

void oled_sim_tell(OledSim *sim, uint32_t device, const OledSpec *spec, const OledValue *values,
                   bool aloud)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    oled_layout_build(spec->layout, values, bytes);
    apply(sim, &(OledMessage){spec, spec->layout, bytes->data, .len = bytes->len, .device = device,
                              .flags = OLED_HAS_DEVICE, .dir = OLED_DISPLAY});
    if (aloud)
        oled_sim_send_to_all(sim, bytes);
}

OledView *oled_sim_view(OledSim *sim)
{
    return oled_model_view(sim->config->protocol->model, model_of(sim, sim->device), sim->device,
                           sim->device_type);
}

const OledSimSetup *oled_sim_setup(const OledSim *sim)
{
    return &sim->config->setup;
}

OledContext *oled_sim_context(const OledSim *sim)
{
    return sim->context;
}

void *oled_sim_state(const OledSim *sim)
{
    return sim->state;
}

void oled_sim_show(OledSim *sim, uint32_t device, uint16_t device_type)
{
    sim->device = device;
    sim->device_type = device_type;
}

void *oled_client_state(const OledClient *client)
{
    return client->state;
}

bool oled_client_is_muted(const OledClient *client)
{
    return client->muted;
}

void oled_client_admit(OledClient *client)
{
    client->muted = false;
}

void oled_client_dismiss(OledClient *client)
{
    client->dismissed = true;
}
