/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds packets, bare or in the RS485 Extension's Modbus frames, and names their functions. */
#include "protocols/tinkerforge/rules.h"

static const OledPart nothing[] = {{.kind = OLED_PART_END}};

static bool length_is_valid(const uint8_t *packet)
{
    return packet[TF_AT_LENGTH] >= TF_HEADER_SIZE && packet[TF_AT_LENGTH] <= TF_MAX_PACKET;
}

/* There is no magic number, so a header is known by its unused bits and its fixed rules. */
static bool is_plausible(const uint8_t *packet, OledDir wire)
{
    bool request = tinkerforge_sequence(packet) && !packet[TF_AT_FLAGS];
    bool from_device = (packet[TF_AT_OPTIONS] & TF_RESPONSE_EXPECTED) && tinkerforge_uid(packet);
    return !(packet[TF_AT_OPTIONS] & 0x07) && !(packet[TF_AT_FLAGS] & 0x3F) &&
           packet[TF_AT_FUNCTION] &&
           ((request && wire != OLED_DISPLAY) || (from_device && wire != OLED_HOST));
}

static OledDir infer_direction(const TinkerforgeState *state, const uint8_t *packet)
{
    if (!tinkerforge_sequence(packet) || packet[TF_AT_FLAGS] >> TF_ERROR_SHIFT)
        return OLED_DISPLAY;
    const OledSpec *asked = tinkerforge_asked(state, packet);
    if (!asked)
        return OLED_HOST;
    const OledPart *returns = asked->returns;
    uint32_t size = returns ? oled_layout_size(returns) : 0;
    bool any_size = returns && returns->kind == OLED_PART_REST;
    return any_size || packet[TF_AT_LENGTH] == TF_HEADER_SIZE + size ? OLED_DISPLAY : OLED_HOST;
}

static const OledSpec *common_function(const OledMessage *message)
{
    uint8_t id = tinkerforge_packet(message)[TF_AT_FUNCTION];
    bool to_all = message->device == TF_UID_BROADCAST;
    bool daemon = message->device == TF_UID_DAEMON;
    bool from_device = message->dir == OLED_DISPLAY;
    const bool applies[] = {
        [TF_ENUMERATE] = !from_device, [TF_ENUMERATE_CALLBACK] = from_device,
        [TF_GET_IDENTITY] = true,      [TF_DISCONNECT_PROBE] = to_all,
        [TF_FORCED_ACK] = from_device, [TF_GET_NONCE] = daemon,
        [TF_AUTHENTICATE] = daemon,
    };
    if (message->header_at && to_all && id == 0)
        return &tinkerforge_common[TF_MODBUS_EMPTY];
    for (size_t i = 0; i < G_N_ELEMENTS(applies); i++)
        if (applies[i] && tinkerforge_common[i].code == id)
            return &tinkerforge_common[i];
    return NULL;
}

static void find_type(const OledSituation *situation, OledMessage *message, bool may_guess)
{
    if (message->device <= TF_UID_DAEMON ||
        tinkerforge_type_of(situation->context, message->device, &message->device_type) ==
            TF_TYPE_CERTAIN)
        return;
    if (may_guess)
        message->device_type = tinkerforge_guess(tinkerforge_packet(message), message->device_type);
    if (message->device_type)
        message->flags |= OLED_GUESSED_TYPE;
}

static const OledSpec *device_function(const OledMessage *message)
{
    uint8_t id = tinkerforge_packet(message)[TF_AT_FUNCTION];
    const OledSpec *spec = tinkerforge_function(message->device_type, id);
    bool callback = message->flags & OLED_UNASKED;
    if (spec && !callback)
        return spec;
    if (tinkerforge_is_oled(message->device_type) && !callback &&
        !(message->flags & OLED_GUESSED_TYPE))
        return &tinkerforge_common[TF_UNKNOWN];
    return &tinkerforge_common[TF_UNDECODED];
}

static void name_function(const OledSituation *situation, OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    message->body_at = message->header_at + TF_HEADER_SIZE;
    message->device = tinkerforge_uid(packet);
    if (message->dir == OLED_DISPLAY && !tinkerforge_sequence(packet))
        message->flags |= OLED_UNASKED;
    message->spec = common_function(message);
    if (message->spec != &tinkerforge_common[TF_MODBUS_EMPTY])
        message->flags |= OLED_HAS_DEVICE;
    find_type(situation, message, !message->spec && message->dir == OLED_HOST);
    if (!message->spec)
        message->spec = device_function(message);

    message->layout = message->spec->layout;
    if (message->dir == OLED_DISPLAY && !(message->spec->flags & OLED_UNSOLICITED)) {
        bool failed = packet[TF_AT_FLAGS] >> TF_ERROR_SHIFT;
        message->layout = message->spec->returns && !failed ? message->spec->returns : nothing;
    }
}

/* Master and slave take turns under one sequence number; a frame sent twice is a repeat. */
static void find_modbus_turn(const TinkerforgeState *state, OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    bool same =
        state->modbus && message->data[0] == state->address && message->data[2] == state->sequence;
    bool has_data = packet[TF_AT_FUNCTION] != 0;
    uint16_t crc = tinkerforge_stated_crc(message);
    if (message->wire == OLED_UNKNOWN) {
        bool slaves_turn = same && state->last_dir == OLED_HOST;
        bool sent_before = has_data && crc == state->crcs[OLED_HOST];
        bool callback = has_data && !tinkerforge_sequence(packet);
        message->dir = callback || (slaves_turn && !sent_before) ? OLED_DISPLAY : OLED_HOST;
    }
    if (same && has_data && crc == state->crcs[message->dir])
        message->flags |= OLED_NO_EFFECT;
}

static OledMatch frame_modbus(const OledSituation *situation, OledMessage *message)
{
    const TinkerforgeState *state = situation->state;
    const uint8_t *data = message->data;
    const uint8_t *packet = data + TF_MODBUS_HEAD;
    if (data[1] != TF_MODBUS_FUNCTION || !length_is_valid(packet))
        return OLED_NO;
    /* A bare error reply can look the same. */
    if (!state->modbus && length_is_valid(data) && is_plausible(data, message->wire))
        return OLED_NO;
    uint32_t len = TF_MODBUS_HEAD + packet[TF_AT_LENGTH] + TF_MODBUS_CRC;
    if (message->len < len)
        return OLED_MORE;
    bool intact = tinkerforge_crc(data, len) == 0;
    if (!intact && situation->strict)
        return OLED_NO;
    message->len = len;
    message->header_at = TF_MODBUS_HEAD;
    message->trailer_len = TF_MODBUS_CRC;
    find_modbus_turn(state, message);
    if (!intact)
        message->flags |= OLED_NO_EFFECT;
    return OLED_YES;
}

static OledMatch frame_bare(const OledSituation *situation, OledMessage *message)
{
    const uint8_t *packet = message->data;
    bool trusted =
        (situation->flags & (OLED_DECODE_NETWORK | OLED_DECODE_EXACT)) && !situation->strict;
    if (!length_is_valid(packet) || (!trusted && !is_plausible(packet, message->wire)))
        return OLED_NO;
    if (message->len < packet[TF_AT_LENGTH])
        return OLED_MORE;
    message->len = packet[TF_AT_LENGTH];
    if (message->wire == OLED_UNKNOWN)
        message->dir = infer_direction(situation->state, packet);
    return OLED_YES;
}

OledMatch tinkerforge_frame(const OledSituation *situation, OledMessage *message)
{
    const TinkerforgeState *state = situation->state;
    if (message->len < TF_HEADER_SIZE)
        return OLED_MORE;
    OledMatch match = state->bare ? OLED_NO : frame_modbus(situation, message);
    if (match == OLED_NO && !state->modbus)
        match = frame_bare(situation, message);
    if (match == OLED_YES)
        name_function(situation, message);
    return match;
}

int tinkerforge_evidence(const OledMessage *message)
{
    if (message->header_at)
        return message->flags & OLED_NO_EFFECT ? 0 : 24;
    if (message->layout->kind == OLED_PART_REST || oled_note_count(message))
        return message->peer == OLED_NONE ? 0 : 12;
    return 18;
}
