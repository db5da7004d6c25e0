/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/tinkerforge/rules.h"

#include <string.h>

// clang-format off
const OledFault tinkerforge_faults[TF_FAULT_COUNT] = {
    [TF_FAULT_LENGTH] = {"length", "Wrong length for the function", OLED_WARNING, OLED_BAD_BYTES, OLED_PER_COMMAND,
        "The Bricklet may refuse it, or read wrong values.",
        "Check that the bindings are for this type and version of Bricklet."},
    [TF_FAULT_HEADER] = {"header", "Invalid request header", OLED_ERROR, OLED_BAD_BYTES, 0,
        "The Brick Daemon closes the connection.",
        "Number the requests from 1 to 15."},
    [TF_FAULT_CRC] = {"crc", "Wrong Modbus CRC", OLED_ERROR, OLED_BAD_BYTES, OLED_CAUSE,
        "The receiver drops the frame.",
        "Check the RS485 line's termination, rate and parity."},
    [TF_FAULT_REPEAT] = {"repeat", "Repeated Modbus frame", OLED_NOTE, OLED_BAD_SEQUENCE, OLED_REMARK,
        NULL, NULL},
    [TF_FAULT_GUESS] = {"guess", "Device type guessed", OLED_NOTE, OLED_BAD_VALUE, OLED_REMARK,
        NULL, NULL},
    [TF_FAULT_AUTHENTICATION] = {"authentication", "Authentication will fail", OLED_ERROR, OLED_BAD_RESULT, OLED_CAUSE,
        "The server closes the connection.",
        "Give the application the server's secret."},
};

static const OledField digest_valid = {FIELD("digest_valid", "Digest matches the secret", OLED_BOOL, 1)};
static const OledField undecoded_id = {FIELD("undecoded_id", "Function not decoded", OLED_UINT_LE, 1), .brief = "id",
                                       .flags = OLED_FIELD_OPCODE};
static const OledField error        = {FIELD("error", "Error", OLED_UINT_LE, 1), .flags = OLED_FIELD_ERROR,
                                       .names = NAMES({1, "invalid_parameter"}, {2, "not_supported"}, {3, "unknown_error"})};
// clang-format on

const OledField *const tinkerforge_derived[] = {&digest_valid, &undecoded_id, &error, NULL};

static bool answers(const OledMessage *pending, const uint8_t *packet)
{
    const uint8_t *request = tinkerforge_packet(pending);
    return memcmp(request, packet, TF_AT_LENGTH) == 0 &&
           request[TF_AT_FUNCTION] == packet[TF_AT_FUNCTION] &&
           tinkerforge_sequence(request) == tinkerforge_sequence(packet);
}

/* The oldest that fits, but one still in time before one given up: sequence numbers repeat. */
static const OledMessage *find_request(const OledExchange *exchange, const uint8_t *packet)
{
    const OledMessage *starts[] = {oled_exchange_first_live(exchange),
                                   oled_exchange_oldest(exchange)};
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++)
        for (const OledMessage *request = starts[i]; request;
             request = oled_exchange_next(exchange, request))
            if (answers(request, packet))
                return request;
    return NULL;
}

/* A device answers in order, so its requests before the one answered will get no reply. */
static void drop_passed_over(OledExchange *exchange, const OledMessage *answered,
                             OledMessage *reply)
{
    for (const OledMessage *earlier = oled_exchange_oldest(exchange), *next; earlier != answered;
         earlier = next) {
        next = oled_exchange_next(exchange, earlier);
        if (earlier->device == reply->device)
            oled_exchange_drop(exchange, earlier, reply);
    }
}

void tinkerforge_pair(OledExchange *exchange, OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    if (message->dir == OLED_HOST) {
        oled_exchange_expire(exchange, message);
        if ((packet[TF_AT_OPTIONS] & TF_RESPONSE_EXPECTED) && message->device != TF_UID_BROADCAST)
            oled_exchange_await(exchange, message, false);
    } else if (tinkerforge_sequence(packet) && !(message->spec->flags & OLED_UNSOLICITED)) {
        const OledMessage *pending = find_request(exchange, packet);
        if (pending && !oled_exchange_is_overdue(pending))
            drop_passed_over(exchange, pending, message);
        if (packet[TF_AT_FLAGS] >> TF_ERROR_SHIFT)
            message->flags |= OLED_REFUSES;
        oled_exchange_answer(exchange, pending, message);
    }
}

static void follow_modbus(TinkerforgeState *state, OledMessage *message)
{
    uint16_t right = tinkerforge_crc(message->data, message->len - TF_MODBUS_CRC);
    uint16_t stated = tinkerforge_stated_crc(message);
    if (right != stated) {
        OledNote *note = oled_add_fault(message, &tinkerforge_faults[TF_FAULT_CRC],
                                        "The CRC is 0x%04x, not 0x%04x", stated, right);
        note->offset = message->len - TF_MODBUS_CRC;
        note->size = TF_MODBUS_CRC;
        return;
    }
    if (message->flags & OLED_NO_EFFECT)
        oled_add_fault(message, &tinkerforge_faults[TF_FAULT_REPEAT],
                       "Repeats the last frame, and is not carried out again");
    if (!state->modbus || state->address != message->data[0] || state->sequence != message->data[2])
        state->crcs[OLED_HOST] = state->crcs[OLED_DISPLAY] = -1;
    state->modbus = true;
    state->address = message->data[0];
    state->sequence = message->data[2];
    state->last_dir = message->dir;
    if (message->spec != &tinkerforge_common[TF_MODBUS_EMPTY])
        state->crcs[message->dir] = stated;
}

const OledSpec *tinkerforge_asked(const TinkerforgeState *state, const uint8_t *packet)
{
    unsigned sequence = packet[TF_AT_OPTIONS] >> TF_SEQUENCE_SHIFT;
    const uint8_t *header = state->asked[sequence].header;
    bool same = tinkerforge_uid(header) == tinkerforge_uid(packet) &&
                header[TF_AT_FUNCTION] == packet[TF_AT_FUNCTION];
    return same ? state->asked[sequence].spec : NULL;
}

static void follow_bare(OledExchange *exchange, const OledMessage *message)
{
    TinkerforgeState *state = oled_exchange_state(exchange);
    const uint8_t *packet = message->data;
    unsigned sequence = packet[TF_AT_OPTIONS] >> TF_SEQUENCE_SHIFT;
    bool answers = message->dir == OLED_DISPLAY && tinkerforge_asked(state, packet);
    state->bare |= answers || (oled_exchange_flags(exchange) & OLED_DECODE_NETWORK);
    if (answers) {
        /* A device answers in order, so its earlier requests are over too. */
        for (size_t i = 0; i < G_N_ELEMENTS(state->asked); i++)
            if (state->asked[i].spec && state->asked[i].index <= state->asked[sequence].index &&
                tinkerforge_uid(state->asked[i].header) == message->device)
                state->asked[i].spec = NULL;
    } else if (message->dir == OLED_HOST && (packet[TF_AT_OPTIONS] & TF_RESPONSE_EXPECTED)) {
        state->asked[sequence].spec = message->spec;
        state->asked[sequence].index = message->index;
        memcpy(state->asked[sequence].header, packet, TF_HEADER_SIZE);
    }
}

static void remember(OledExchange *exchange, OledMessage *message, TinkerforgeCertainty certainty)
{
    if (!tinkerforge_learn(oled_exchange_context(exchange), message->device, message->device_type,
                           certainty))
        oled_add_fault(message, &oled_faults[OLED_FAULT_LIMIT],
                       "The types of only %d UIDs are remembered", TF_MAX_DEVICES);
}

static void learn_type(OledExchange *exchange, OledMessage *message)
{
    uint16_t earlier;
    if (message->spec == &tinkerforge_common[TF_GET_IDENTITY] ||
        message->spec == &tinkerforge_common[TF_ENUMERATE_CALLBACK]) {
        /* The callback for a disconnection says 0. */
        uint16_t type = (uint16_t)oled_value(message, tinkerforge_field.device_identifier);
        if (type && oled_value(message, tinkerforge_field.enumeration_type) != TF_DISCONNECTED) {
            message->device_type = type;
            message->flags &= ~OLED_GUESSED_TYPE;
            remember(exchange, message, TF_TYPE_CERTAIN);
        }
    } else if ((message->flags & OLED_GUESSED_TYPE) || !message->device_type) {
        tinkerforge_type_of(oled_exchange_context(exchange), message->device, &earlier);
        if (earlier == message->device_type)
            return;
        remember(exchange, message, TF_TYPE_GUESSED);
        if (message->device_type)
            oled_add_fault(message, &tinkerforge_faults[TF_FAULT_GUESS],
                           "No identity seen for this UID: guessing %s (see tfoled.devices)",
                           oled_value_name(&tinkerforge_device_type, message->device_type));
    }
}

static void check_authentication(OledExchange *exchange, OledMessage *message)
{
    TinkerforgeState *state = oled_exchange_state(exchange);
    OledArg arg;
    if (oled_message_find(message, tinkerforge_field.server_nonce, &arg)) {
        memcpy(state->nonce, arg.data, TF_NONCE_SIZE);
        state->has_nonce = true;
    }
    const char *secret = oled_context_get(oled_exchange_context(exchange), "tfoled.secret");
    if (!*secret || !state->has_nonce ||
        !oled_message_find(message, tinkerforge_field.digest, &arg))
        return;
    uint8_t digest[TF_DIGEST_SIZE];
    tinkerforge_digest(secret, state->nonce, oled_arg(message, tinkerforge_field.client_nonce).data,
                       digest);
    bool valid = memcmp(digest, arg.data, TF_DIGEST_SIZE) == 0;
    oled_add_value(message, &digest_valid, valid);
    if (!valid)
        oled_add_fault(message, &tinkerforge_faults[TF_FAULT_AUTHENTICATION],
                       "The digest does not match the secret; a server with it will disconnect");
}

static void check_order(OledMessage *message, const OledField *from, const OledField *to)
{
    if (oled_value(message, from) > oled_value(message, to))
        oled_add_fault(message, &oled_faults[OLED_FAULT_RANGE], "%s is greater than %s", from->name,
                       to->name);
}

static void check_request(OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    if (!packet[TF_AT_FUNCTION] || !(packet[TF_AT_OPTIONS] >> TF_SEQUENCE_SHIFT))
        oled_add_fault(message, &tinkerforge_faults[TF_FAULT_HEADER],
                       "A request's function id and sequence number must not be 0");
    if (!tinkerforge_is_oled(message->device_type))
        return;
    bool second = message->device_type == TF_OLED_128X64_V2;
    if (message->spec == &tinkerforge_common[TF_UNKNOWN]) {
        oled_add_fault(message, &oled_faults[OLED_FAULT_UNKNOWN_OPCODE],
                       "This Bricklet has no function %u%s", packet[TF_AT_FUNCTION],
                       second ? "" : "; its firmware takes it for write");
    } else if (second && packet[TF_AT_FUNCTION] <= TF_READ_PIXELS) {
        check_order(message, tinkerforge_field.x_start, tinkerforge_field.x_end);
        check_order(message, tinkerforge_field.y_start, tinkerforge_field.y_end);
    } else if (packet[TF_AT_FUNCTION] == TF_NEW_WINDOW) {
        check_order(message, tinkerforge_field.column_from, tinkerforge_field.column_to);
        check_order(message, tinkerforge_field.row_from, tinkerforge_field.row_to);
    }
}

static void check_payload(OledMessage *message)
{
    const uint8_t *packet = tinkerforge_packet(message);
    unsigned code = packet[TF_AT_FLAGS] >> TF_ERROR_SHIFT;
    if (message->spec >= &tinkerforge_common[TF_UNDECODED] &&
        message->spec <= &tinkerforge_common[TF_UNKNOWN])
        oled_add_value(message, &undecoded_id, packet[TF_AT_FUNCTION]);
    if (code && message->dir == OLED_DISPLAY) {
        oled_add_value(message, &error, code);
        oled_add_fault(message, &oled_faults[OLED_FAULT_REFUSED], "%s failed: %s",
                       message->spec->name, oled_value_name(&error, code));
        return;
    }
    uint32_t right = TF_HEADER_SIZE + oled_layout_size(message->layout);
    if (message->layout->kind != OLED_PART_REST && packet[TF_AT_LENGTH] != right)
        oled_add_fault(message, &tinkerforge_faults[TF_FAULT_LENGTH],
                       "The packet has %u bytes, but %s has %u", packet[TF_AT_LENGTH],
                       message->spec->name, right);
}

void tinkerforge_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request)
{
    (void)request;
    TinkerforgeState *state = oled_exchange_state(exchange);
    if (message->header_at)
        follow_modbus(state, message);
    else
        follow_bare(exchange, message);
    if ((message->flags & OLED_NO_EFFECT) || !(message->flags & OLED_HAS_DEVICE))
        return;
    check_payload(message);
    if (message->dir == OLED_HOST)
        check_request(message);
    if (message->device == TF_UID_DAEMON)
        check_authentication(exchange, message);
    else if (message->device != TF_UID_BROADCAST)
        learn_type(exchange, message);
}
