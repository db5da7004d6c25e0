/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Playing the host of a Brick Daemon, or the Modbus master of an RS485 Extension. */
#include "framing/host.h"

#include "protocols/tinkerforge/tinkerforge.h"

static bool is_handshake(const OledMessage *message)
{
    return message->spec == &tinkerforge_common[TF_GET_NONCE] ||
           message->spec == &tinkerforge_common[TF_AUTHENTICATE];
}

static const OledMessage *call_daemon(OledCaller *caller, int row, const OledValue *values)
{
    const OledSpec *spec = &tinkerforge_common[row];
    g_autoptr(GByteArray) packet = g_byte_array_new();
    TinkerforgeHead head = {TF_UID_DAEMON, spec->code,
                            (uint8_t)(spec->code << TF_SEQUENCE_SHIFT | TF_RESPONSE_EXPECTED), 0};
    tinkerforge_build(head, spec->layout, values, packet);
    return caller->call(caller, packet);
}

static const char *authenticate(OledCaller *caller, const char *secret)
{
    const OledMessage *challenge = call_daemon(caller, TF_GET_NONCE, NULL);
    OledArg theirs;
    if (!challenge || !oled_message_find(challenge, tinkerforge_field.server_nonce, &theirs))
        return "the target did not begin authentication, so it probably has no secret; use "
               "--no-auth";
    uint8_t ours[TF_NONCE_SIZE];
    uint8_t digest[TF_DIGEST_SIZE];
    if (!caller->random(ours, sizeof ours))
        return "the system has no random numbers for authentication";
    tinkerforge_digest(secret, theirs.data, ours, digest);
    const OledValue values[] = {{.data = ours, .len = sizeof ours},
                                {.data = digest, .len = sizeof digest}};
    const OledMessage *verdict = call_daemon(caller, TF_AUTHENTICATE, values);
    return verdict && !(verdict->flags & OLED_REFUSES)
               ? NULL
               : "the target refused authentication; the secret is probably wrong";
}

static bool wants_secret(OledCaller *caller)
{
    const OledMessage *challenge = call_daemon(caller, TF_GET_NONCE, NULL);
    return challenge && oled_arg(challenge, tinkerforge_field.server_nonce).size;
}

static bool is_modbus(const OledMessage *message)
{
    return message->header_at != 0;
}

static bool holds_packet(const OledMessage *message)
{
    return message->spec && message->spec != &tinkerforge_common[TF_MODBUS_EMPTY] &&
           !(message->flags & OLED_NO_EFFECT);
}

const OledHostRules tinkerforge_host = {
    .is_handshake = is_handshake,
    .authenticate = authenticate,
    .wants_secret = wants_secret,
    .polling = "Modbus",
    .is_polled = is_modbus,
    .holds_request = holds_packet,
};
