/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/brickd.h"

#include "protocols/tinkerforge/tinkerforge.h"

#include <string.h>

#define QUESTION_TIME OLED_SECOND

bool brickd_is_handshake(const OledMessage *message)
{
    return message->spec == &tinkerforge_common[TF_GET_NONCE] ||
           message->spec == &tinkerforge_common[TF_AUTHENTICATE];
}

bool brickd_is_carried(const OledMessage *message, bool modbus)
{
    return !modbus || (message->spec && message->spec != &tinkerforge_common[TF_MODBUS_EMPTY] &&
                       !(message->flags & OLED_NO_EFFECT));
}

void brickd_unwrap(OledMessage *message)
{
    message->len -= message->header_at + message->trailer_len;
    memmove((void *)message->data, message->data + message->header_at, message->len);
    message->body_at -= message->header_at;
    message->header_at = message->trailer_len = 0;
}

static Exchange *call(Device *device, int row, const OledValue *values, GError **error)
{
    const OledSpec *spec = &tinkerforge_common[row];
    g_autoptr(GByteArray) packet = g_byte_array_new();
    TinkerforgeHead head = {TF_UID_DAEMON, spec->code,
                            (uint8_t)(spec->code << TF_SEQUENCE_SHIFT | TF_RESPONSE_EXPECTED), 0};
    tinkerforge_build(head, spec->layout, values, packet);
    return device_call(device, packet->data, packet->len, error);
}

bool brickd_authenticate(Device *device, const char *secret, GError **error)
{
    g_autoptr(Exchange) nonce = call(device, TF_GET_NONCE, NULL, NULL);
    OledArg theirs;
    if (!nonce || !oled_message_find(&nonce->reply, tinkerforge_field.server_nonce, &theirs))
        return oled_fail(
            error,
            "the target did not begin authentication, so it probably has no secret; use --no-auth");
    uint8_t ours[TF_NONCE_SIZE];
    uint8_t digest[TF_DIGEST_SIZE];
    if (!oled_random(ours, sizeof ours))
        return oled_fail(error, "the system has no random numbers for authentication");
    tinkerforge_digest(secret, theirs.data, ours, digest);
    const OledValue values[] = {{.data = ours, .len = sizeof ours},
                                {.data = digest, .len = sizeof digest}};
    g_autoptr(Exchange) accepted = call(device, TF_AUTHENTICATE, values, NULL);
    return (accepted && !(accepted->reply.flags & OLED_REFUSES)) ||
           oled_fail(error, "the target refused authentication; the secret is probably wrong");
}

bool brickd_wants_secret(const Config *config, int signals)
{
    Config asking = {.target = config->target, .network = true, .timeout = QUESTION_TIME};
    g_autoptr(OledContext) context = oled_default_context();
    Device *device =
        device_open(&asking, &tinkerforge_protocol, context, (OledLine){0}, signals, NULL);
    if (!device)
        return false;
    Exchange *nonce = call(device, TF_GET_NONCE, NULL, NULL);
    bool wants = nonce && oled_arg(&nonce->reply, tinkerforge_field.server_nonce).size;
    g_clear_pointer(&nonce, exchange_free);
    device_close(device, NULL);
    return wants;
}
