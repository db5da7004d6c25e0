/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A Brick Daemon with OLED Bricklets; on a serial line, an RS485 slave with them. */
#include "framing/behaviour.h"
#include "protocols/tinkerforge/tinkerforge.h"

#include <string.h>

#define DEFAULT_UID 188325 /* XYZ */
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

static bool add_bricklet(OledSim *sim, uint32_t uid, uint16_t type)
{
    Daemon *daemon = oled_sim_state(sim);
    if (daemon->count == MAX_BRICKLETS || uid <= TF_UID_DAEMON)
        return false;
    daemon->uids[daemon->count] = uid;
    daemon->types[daemon->count++] = type;
    tinkerforge_learn(oled_sim_context(sim), uid, type, TF_TYPE_CERTAIN);
    const OledSimDevice *shown = oled_sim_setup(sim)->shown;
    if (shown ? shown->id == uid : daemon->count == 1)
        oled_sim_show(sim, uid, type);
    return true;
}

static char *start(OledSim *sim)
{
    const OledSimSetup *setup = oled_sim_setup(sim);
    Daemon *daemon = oled_sim_state(sim);
    daemon->backlog = g_byte_array_new();
    daemon->last_answer = g_byte_array_new();
    OledSimDevice only = setup->shown ? *setup->shown : (OledSimDevice){DEFAULT_UID, NULL, "XYZ"};
    const OledSimDevice *devices = setup->device_count ? setup->devices : &only;
    bool shown = !setup->shown;
    for (const OledSimDevice *device = devices; device < devices + MAX(setup->device_count, 1);
         device++) {
        uint16_t type = device->type ? tinkerforge_parse_type(device->type) : TF_OLED_128X64;
        if (!tinkerforge_is_oled(type))
            return g_strdup_printf(
                "--device %s: the type must be oled_128x64, oled_64x48 or oled_128x64_v2",
                device->text);
        if (!add_bricklet(sim, device->id, type))
            return g_strdup_printf(
                "--device %s: the UIDs 1 and 2 are reserved, and the most devices is %d",
                device->text, MAX_BRICKLETS);
        shown |= device->id == only.id;
    }
    /* So that a UID adopted later has its first request framed as an OLED's. */
    tinkerforge_set_fallback(oled_sim_context(sim),
                             setup->device_count ? TF_OTHER : TF_OLED_128X64);
    return shown ? NULL : g_strdup_printf("--show: %s is not among the devices", only.text);
}

static void stop(OledSim *sim)
{
    g_byte_array_unref(((Daemon *)oled_sim_state(sim))->backlog);
    g_byte_array_unref(((Daemon *)oled_sim_state(sim))->last_answer);
}

/* Without --device, any UID that is addressed turns out to be an OLED 128x64. */
static bool is_present(OledSim *sim, uint32_t uid)
{
    const Daemon *daemon = oled_sim_state(sim);
    for (unsigned i = 0; i < daemon->count; i++)
        if (daemon->uids[i] == uid)
            return true;
    return !oled_sim_setup(sim)->device_count && add_bricklet(sim, uid, TF_OLED_128X64);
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
static void authenticate(OledSim *sim, OledClient *client, const OledMessage *message)
{
    Handshake *handshake = oled_client_state(client);
    const char *secret = oled_sim_setup(sim)->secret;
    g_autoptr(GByteArray) reply = g_byte_array_new();
    OledArg digest;
    uint8_t right[TF_DIGEST_SIZE];
    if (secret && message->spec == &tinkerforge_common[TF_GET_NONCE] && !handshake->has_nonce) {
        memcpy(handshake->nonce, &(uint32_t){g_random_int()}, TF_NONCE_SIZE);
        handshake->has_nonce = true;
    } else if (secret && handshake->has_nonce &&
               oled_message_find(message, tinkerforge_field.digest, &digest)) {
        tinkerforge_digest(secret, handshake->nonce,
                           oled_arg(message, tinkerforge_field.client_nonce).data, right);
        handshake->has_nonce = false;
        if (memcmp(right, digest.data, TF_DIGEST_SIZE) != 0) {
            oled_client_dismiss(client);
            return;
        }
        oled_client_admit(client);
    } else {
        oled_client_dismiss(client);
        return;
    }
    TinkerforgeHead head = tinkerforge_reply_head(message, TF_SUCCESS);
    tinkerforge_build(head, message->spec->returns,
                      &(OledValue){.data = handshake->nonce, .len = TF_NONCE_SIZE}, reply);
    if (head.options & TF_RESPONSE_EXPECTED)
        oled_sim_send(client, reply->data, reply->len, 0);
}

/* The slave answers each frame with the oldest packet it has, or with an empty one. */
static void serve_modbus(OledSim *sim, OledClient *client, const OledMessage *message)
{
    static const uint8_t empty[TF_HEADER_SIZE] = {[TF_AT_LENGTH] = TF_HEADER_SIZE};
    Daemon *daemon = oled_sim_state(sim);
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
            oled_sim_execute(sim, message, reply);
        if (oled_sim_spoil(sim, message, reply, &delay) && daemon->backlog->len < MAX_BACKLOG)
            g_byte_array_append(daemon->backlog, reply->data, reply->len);
        const uint8_t *packet = daemon->backlog->len ? daemon->backlog->data : empty;
        g_byte_array_set_size(answer, 0);
        tinkerforge_build_modbus(message->data[0], message->data[2], packet, answer);
        g_byte_array_remove_range(daemon->backlog, 0,
                                  MIN(daemon->backlog->len, packet[TF_AT_LENGTH]));
    }
    oled_sim_send(client, answer->data, answer->len, 0);
}

static bool is_valid_request(const OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    return message->spec && packet[TF_AT_FUNCTION] && packet[TF_AT_OPTIONS] >> TF_SEQUENCE_SHIFT;
}

static void handle(OledSim *sim, OledClient *client, const OledMessage *message)
{
    if (message->header_at) {
        serve_modbus(sim, client, message);
    } else if (!is_valid_request(message)) {
        if (oled_sim_setup(sim)->network)
            oled_client_dismiss(client);
    } else if (message->spec == &tinkerforge_common[TF_GET_NONCE] ||
               message->spec == &tinkerforge_common[TF_AUTHENTICATE]) {
        if (oled_sim_setup(sim)->network)
            authenticate(sim, client, message);
    } else if (!oled_client_is_muted(client) &&
               message->spec == &tinkerforge_common[TF_ENUMERATE]) {
        g_autoptr(GByteArray) callbacks = g_byte_array_new();
        enumerate(oled_sim_state(sim), callbacks);
        oled_sim_send_to_all(sim, callbacks);
    } else if (!oled_client_is_muted(client) && is_present(sim, message->device)) {
        oled_sim_serve(client, message);
    }
}

/* An error in place of the result. */
static void falsify(const OledMessage *request, GByteArray *reply)
{
    g_byte_array_set_size(reply, 0);
    tinkerforge_build(tinkerforge_reply_head(request, TF_INVALID_PARAMETER), NULL, NULL, reply);
}

const OledBehaviour tinkerforge_behaviour = {sizeof(Daemon), sizeof(Handshake), .start = start,
                                             .stop = stop,   .handle = handle,  .falsify = falsify};
