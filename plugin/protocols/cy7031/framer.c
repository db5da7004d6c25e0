/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/framer.h"

#include "protocols/cy7031/cy7031.h"

#include <string.h>

typedef struct {
    uint32_t broadcast_frame; /* if the last request was a broadcast */
    uint8_t heights[256];     /* by id, where known */
} State;

enum { BAD_HEADER, NO_HEADER, BROADCAST_REPLY, IMAGE_SIZE };

// clang-format off
static const OledFault faults[] = {
    [BAD_HEADER]      = {"bad_header",      "Wrong header check",             OLED_ERROR,   OLED_BAD_BYTES},
    [NO_HEADER]       = {"no_header",       "Reply without a header",         OLED_WARNING, OLED_BAD_BYTES},
    [BROADCAST_REPLY] = {"broadcast_reply", "Reply to a broadcast",           OLED_WARNING, OLED_BAD_SEQUENCE},
    [IMAGE_SIZE]      = {"image_size",      "Image size fits no known panel", OLED_WARNING, OLED_BAD_VALUE},
};
// clang-format on

static bool header_is_right(const uint8_t *header)
{
    return header[1] + header[2] == 0xFF;
}

static OledMatch frame_reply(OledDecoder *decoder, OledMessage *message)
{
    OledMatch match = oled_frame_from(decoder, message, OLED_DISPLAY);
    if (match != OLED_NO)
        return match;
    const OledSpec *info = &cy7031_messages[CY7031_INFO];
    const OledPending *pending = oled_exchange_oldest(decoder);
    bool awaited = message->body_at && pending && pending->slot.awaited == info;
    if (awaited || message->data[message->body_at] == 'C')
        return oled_frame_as(message, info, true);
    return OLED_NO;
}

static OledMatch frame_request(OledDecoder *decoder, OledMessage *message)
{
    OledMatch match = oled_frame_from(decoder, message, OLED_HOST);
    const uint8_t *body = message->data + CY7031_HEADER_SIZE;
    if (match == OLED_NO && header_is_right(message->data) && *body != CY7031_START)
        return oled_frame_as(message, &cy7031_messages[CY7031_UNKNOWN], false);
    if (match != OLED_YES || oled_message_is_valid(message))
        return match;
    /* A start byte where a digit belongs means that this frame lost bytes. */
    bool cut_short = memchr(body, CY7031_START, message->len - CY7031_HEADER_SIZE);
    return cut_short || !header_is_right(message->data) ? OLED_NO : OLED_YES;
}

static OledMatch frame(OledDecoder *decoder, OledMessage *message)
{
    const uint8_t *data = message->data;
    bool doubt = oled_decoder_in_doubt(decoder, message->wire);
    if (data[0] != CY7031_START) {
        bool awaited = message->wire != OLED_HOST && !doubt && oled_exchange_oldest(decoder);
        return awaited ? frame_reply(decoder, message) : OLED_NO;
    }
    if (message->len <= CY7031_HEADER_SIZE)
        return OLED_MORE;
    if (!header_is_right(data)) {
        if (doubt || data[1] == CY7031_START)
            return OLED_NO;
        message->flags |= OLED_NO_EFFECT;
    }
    /* The destination tells the direction, whichever wire the bytes were read from. */
    message->body_at = CY7031_HEADER_SIZE;
    if (data[1] == CY7031_HOST_ID)
        return frame_reply(decoder, message);
    message->device = data[1];
    message->flags |= OLED_HAS_DEVICE;
    if (message->wire == OLED_DISPLAY && decoder->wires[OLED_HOST].synced)
        message->flags |= OLED_ECHO | OLED_NO_EFFECT;
    return frame_request(decoder, message);
}

/* A reply names no sender: it belongs to the last request. */
static void pair(OledDecoder *decoder, OledMessage *message)
{
    State *state = oled_decoder_state(decoder);
    if (message->dir == OLED_HOST) {
        oled_exchange_drop_all(decoder, message);
        state->broadcast_frame = message->device == CY7031_BROADCAST ? message->frame : 0;
        if (message->spec->reply && message->device != CY7031_BROADCAST)
            oled_exchange_await(decoder, message, false);
        return;
    }
    OledPending *pending = oled_exchange_oldest(decoder);
    if (state->broadcast_frame) {
        message->flags |= OLED_IS_REPLY;
        oled_add_fault(message, &faults[BROADCAST_REPLY],
                       "No device may answer the broadcast in frame %u", state->broadcast_frame);
        return;
    }
    if (pending) {
        message->device = pending->request.device;
        message->flags |= OLED_HAS_DEVICE;
        oled_exchange_check_kind(pending, message);
    }
    oled_exchange_answer(decoder, pending, message);
}

static void check_geometry(State *state, OledMessage *message)
{
    uint8_t *height = &state->heights[message->device];
    OledArg arg;
    if (cy7031_height(message))
        *height = (uint8_t)cy7031_height(message);
    else if (oled_message_find(message, "pixels", &arg))
        oled_add_fault(message, &faults[IMAGE_SIZE],
                       "%u bytes are no whole picture: 96x64 takes 12288 and 96x96 takes 18432",
                       arg.size);
    if (oled_message_find(message, "slot", &arg) && oled_arg_is_valid(&arg) &&
        arg.value > cy7031_last_slot(*height))
        oled_add_fault(message, &oled_faults[OLED_FAULT_RANGE],
                       "slot %u is outside 0 to %u at 96x96", arg.value, cy7031_last_slot(*height));
}

static void observe(OledDecoder *decoder, OledMessage *message, const OledMessage *request)
{
    (void)request;
    if (!message->body_at) {
        oled_add_fault(message, &faults[NO_HEADER], "The reply lacks its header, 1B 00 FF");
    } else if (!header_is_right(message->data)) {
        OledNote *note =
            oled_add_fault(message, &faults[BAD_HEADER],
                           "The header check is 0x%02x, not 0x%02x: no device acts on it",
                           message->data[2], 0xFF - message->data[1]);
        note->offset = 2;
        note->size = 1;
    }
    if ((message->flags & OLED_HAS_DEVICE) && !(message->flags & OLED_NO_EFFECT))
        check_geometry(oled_decoder_state(decoder), message);
}

static int evidence(const OledMessage *message)
{
    bool framed = message->body_at && header_is_right(message->data);
    return framed && !(message->spec->flags & OLED_NOT_UNDERSTOOD) ? 20 : 0;
}

static void format_id(uint32_t device, char text[OLED_DEVICE_TEXT])
{
    g_snprintf(text, OLED_DEVICE_TEXT, "%u", device);
}

static bool parse_id(const char *text, uint32_t *device)
{
    guint64 id;
    if (!g_ascii_string_to_unsigned(text, 10, 1, CY7031_BROADCAST, &id, NULL))
        return false;
    *device = (uint32_t)id;
    return true;
}

static void rewrite_id(const OledMessage *message, uint8_t *bytes, uint32_t device)
{
    /* A wrong check stays as wrong as it was. */
    bytes[1] = (uint8_t)device;
    bytes[2] = (uint8_t)(message->data[2] + message->data[1] - device);
}

const OledProtocol cy7031_protocol = {
    .name = "cy7031",
    .prefix = "cy7031",
    .title = "Chung Yuan RS485 OLED buttons",
    .column = "CY-7031",
    .baud = 115200,
    .tables = TABLES(TABLE(cy7031_messages)),
    .header = cy7031_header,
    .faults = faults,
    .fault_count = G_N_ELEMENTS(faults),
    .addressing = &(const OledAddressing){format_id, parse_id, rewrite_id, CY7031_BROADCAST, false},
    .model = &cy7031_model,
    .reply_ms = 1000, /* our assumption */
    .state_size = sizeof(State),
    .frame = frame,
    .pair = pair,
    .observe = observe,
    .evidence = evidence,
};
