/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A Brick Daemon with OLED Bricklets; on a serial line, an RS485 slave with them. */
#include "oledsim/sim.h"

#include "protocols/tinkerforge/tinkerforge.h"

#include <string.h>
#include <sys/random.h>

#define DEFAULT_UID "XYZ"
#define MAX_BRICKLETS 64
#define MAX_BACKLOG 65536 /* bytes of packets that the Modbus master has not fetched */

typedef struct {
    uint32_t uids[MAX_BRICKLETS];
    uint16_t types[MAX_BRICKLETS];
    unsigned count;
    /* Modbus */
    GByteArray *backlog;
    GByteArray *last_answer;
} Daemon;

typedef struct {
    bool has_nonce;
    uint8_t nonce[TF_NONCE_SIZE];
} Handshake;

static bool add_bricklet(Sim *sim, uint32_t uid, uint16_t type)
{
    Daemon *daemon = sim->state;
    if (daemon->count == MAX_BRICKLETS || uid <= TF_UID_DAEMON)
        return false;
    daemon->uids[daemon->count] = uid;
    daemon->types[daemon->count++] = type;
    tinkerforge_learn(sim->context, uid, type, TF_TYPE_CERTAIN);
    if (!sim->device || sim->device == uid) {
        sim->device = uid;
        sim->device_type = type;
    }
    return true;
}

static void start(Sim *sim)
{
    Daemon *daemon = sim->state;
    daemon->backlog = g_byte_array_new();
    daemon->last_answer = g_byte_array_new();
    char *defaults[] = {sim->config->shown ? (char *)sim->config->shown : DEFAULT_UID, NULL};
    for (char **text = sim->config->devices ? sim->config->devices : defaults; *text; text++) {
        g_auto(GStrv) halves = g_strsplit(*text, "=", 2);
        uint32_t uid =
            oled_cli_device("--device", halves[0] ? halves[0] : "", &tinkerforge_protocol);
        uint16_t type = halves[0] && halves[1] ? tinkerforge_parse_type(halves[1]) : TF_OLED_128X64;
        if (!tinkerforge_is_oled(type))
            oled_die("--device %s: the type must be oled_128x64, oled_64x48 or oled_128x64_v2",
                     *text);
        if (!add_bricklet(sim, uid, type))
            oled_die("--device %s: the UIDs 1 and 2 are reserved, and the most devices is %d",
                     *text, MAX_BRICKLETS);
    }
    if (!sim->device_type)
        oled_die("--show: %s is not among the devices", sim->config->shown);
    /* So that a UID adopted later has its first request framed as an OLED's. */
    tinkerforge_set_fallback(sim->context, sim->config->devices ? TF_OTHER : TF_OLED_128X64);
}

static void stop(Sim *sim)
{
    g_byte_array_unref(((Daemon *)sim->state)->backlog);
    g_byte_array_unref(((Daemon *)sim->state)->last_answer);
}

/* Without --device, any UID that is addressed turns out to be an OLED 128x64. */
static bool is_present(Sim *sim, uint32_t uid)
{
    const Daemon *daemon = sim->state;
    for (unsigned i = 0; i < daemon->count; i++)
        if (daemon->uids[i] == uid)
            return true;
    return !sim->config->devices && add_bricklet(sim, uid, TF_OLED_128X64);
}

static void enumerate(const Daemon *daemon, GByteArray *out)
{
    for (unsigned i = 0; i < daemon->count; i++) {
        TinkerforgeHead head = {daemon->uids[i], tinkerforge_common[TF_ENUMERATE_CALLBACK].code,
                                TF_RESPONSE_EXPECTED, 0};
        tinkerforge_build_identity(head, daemon->types[i], out);
    }
}

/* Like the real daemon, it hangs up on any misstep. */
static void authenticate(Client *client, const OledMessage *message)
{
    Handshake *handshake = client->state;
    const char *secret = client->sim->config->secret;
    g_autoptr(GByteArray) reply = g_byte_array_new();
    OledArg digest;
    uint8_t right[TF_DIGEST_SIZE];
    if (secret && message->spec == &tinkerforge_common[TF_GET_NONCE] && !handshake->has_nonce) {
        handshake->has_nonce = getrandom(handshake->nonce, TF_NONCE_SIZE, 0) == TF_NONCE_SIZE;
    } else if (secret && handshake->has_nonce && oled_message_find(message, "digest", &digest)) {
        tinkerforge_digest(secret, handshake->nonce, oled_arg(message, "client_nonce").data, right);
        handshake->has_nonce = false;
        client->muted = client->dismissed = memcmp(right, digest.data, TF_DIGEST_SIZE) != 0;
    } else {
        client->dismissed = true;
    }
    TinkerforgeHead head = tinkerforge_reply_head(message, TF_SUCCESS);
    tinkerforge_build(head, message->spec->returns,
                      &(OledValue){.data = handshake->nonce, .len = TF_NONCE_SIZE}, reply);
    if (!client->dismissed && (head.options & TF_RESPONSE_EXPECTED))
        sim_send(client, reply->data, reply->len, 0);
}

/* The slave answers each frame with the oldest packet it has, or with an empty one. */
static void serve_modbus(Client *client, const OledMessage *message)
{
    static const uint8_t empty[TF_HEADER_SIZE] = {[TF_AT_LENGTH] = TF_HEADER_SIZE};
    Sim *sim = client->sim;
    Daemon *daemon = sim->state;
    GByteArray *answer = daemon->last_answer;
    bool has_data = message->spec != &tinkerforge_common[TF_MODBUS_EMPTY];
    bool again = answer->len && memcmp(answer->data, message->data, TF_MODBUS_HEAD) == 0;
    bool acknowledges = again && !has_data && answer->data[TF_MODBUS_HEAD + TF_AT_FUNCTION];
    if (tinkerforge_crc(message->data, message->len) != 0 || acknowledges)
        return;
    if (!again) {
        g_autoptr(GByteArray) reply = g_byte_array_new();
        int64_t delay;
        if (message->spec == &tinkerforge_common[TF_ENUMERATE])
            enumerate(daemon, reply);
        else if (has_data && is_present(sim, message->device))
            sim_execute(sim, message, reply);
        if (sim_spoil(sim, message, reply, &delay) && daemon->backlog->len < MAX_BACKLOG)
            g_byte_array_append(daemon->backlog, reply->data, reply->len);
        const uint8_t *packet = daemon->backlog->len ? daemon->backlog->data : empty;
        g_byte_array_set_size(answer, 0);
        tinkerforge_build_modbus(message->data[0], message->data[2], packet, answer);
        g_byte_array_remove_range(daemon->backlog, 0,
                                  MIN(daemon->backlog->len, packet[TF_AT_LENGTH]));
    }
    sim_send(client, answer->data, answer->len, 0);
}

static bool is_valid_request(const OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    return message->spec && packet[TF_AT_FUNCTION] && packet[TF_AT_OPTIONS] >> TF_SEQUENCE_SHIFT;
}

static void handle(Client *client, const OledMessage *message)
{
    Sim *sim = client->sim;
    if (message->header_at) {
        serve_modbus(client, message);
    } else if (!is_valid_request(message)) {
        client->dismissed = sim->config->listen != NULL;
    } else if (message->spec == &tinkerforge_common[TF_GET_NONCE] ||
               message->spec == &tinkerforge_common[TF_AUTHENTICATE]) {
        if (sim->config->listen)
            authenticate(client, message);
    } else if (!client->muted && message->spec == &tinkerforge_common[TF_ENUMERATE]) {
        g_autoptr(GByteArray) callbacks = g_byte_array_new();
        enumerate(sim->state, callbacks);
        sim_send_to_all(sim, callbacks);
    } else if (!client->muted && is_present(sim, message->device)) {
        sim_serve(client, message);
    }
}

const Behaviour tinkerforge_behaviour = {&tinkerforge_protocol, sizeof(Daemon), sizeof(Handshake),
                                         .start = start,        .stop = stop,   .handle = handle};
