/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/cy7031/rules.h"

enum { BAD_HEADER, NO_HEADER, BROADCAST_REPLY, IMAGE_SIZE };

// clang-format off
const OledFault cy7031_faults[CY7031_FAULT_COUNT] = {
    [BAD_HEADER] = {"bad_header", "Wrong header check", OLED_ERROR, OLED_BAD_BYTES, 0,
        "No button acts on it.",
        "Send 255 minus the id as the third byte."},
    [NO_HEADER] = {"no_header", "Reply without a header", OLED_WARNING, OLED_BAD_BYTES, OLED_SYMPTOM,
        "The host may not recognise the reply.",
        "Check that the host releases the RS485 line in time."},
    [BROADCAST_REPLY] = {"broadcast_reply", "Reply to a broadcast", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "Several buttons may send at once.",
        "Address the buttons one by one."},
    [IMAGE_SIZE] = {"image_size", "Image size fits no known panel", OLED_WARNING, OLED_BAD_VALUE, 0,
        "The picture may be shifted or cut.",
        "Send two bytes for each pixel of the panel."},
};
// clang-format on

/* A reply names no sender: it belongs to the last request. */
void cy7031_pair(OledExchange *exchange, OledMessage *message)
{
    Cy7031State *state = oled_exchange_state(exchange);
    if (message->dir == OLED_HOST) {
        oled_exchange_drop_all(exchange, message);
        state->broadcast_frame = message->device == CY7031_BROADCAST ? message->frame : 0;
        if (message->spec->reply && message->device != CY7031_BROADCAST)
            oled_exchange_await(exchange, message, false);
        return;
    }
    const OledMessage *pending = oled_exchange_oldest(exchange);
    if (state->broadcast_frame) {
        message->flags |= OLED_IS_REPLY;
        oled_add_fault(message, &cy7031_faults[BROADCAST_REPLY],
                       "No device may answer the broadcast in frame %u", state->broadcast_frame);
        return;
    }
    if (pending) {
        message->device = pending->device;
        message->flags |= OLED_HAS_DEVICE;
        oled_exchange_check_kind(pending, message);
    }
    oled_exchange_answer(exchange, pending, message);
}

static void check_geometry(Cy7031State *state, OledMessage *message)
{
    uint8_t *height = &state->heights[message->device];
    OledArg arg;
    if (cy7031_height(message))
        *height = (uint8_t)cy7031_height(message);
    else if (oled_message_find(message, cy7031_field.pixels, &arg))
        oled_add_fault(message, &cy7031_faults[IMAGE_SIZE],
                       "%u bytes are not a whole picture: 96x64 takes 12288 and 96x96 takes 18432",
                       arg.size);
    if (oled_message_find(message, cy7031_field.slot, &arg) && oled_arg_is_valid(&arg) &&
        arg.value > cy7031_last_slot(*height))
        oled_add_fault(message, &oled_faults[OLED_FAULT_RANGE],
                       "slot %u is outside 0 to %u at 96x96", arg.value, cy7031_last_slot(*height));
}

void cy7031_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request)
{
    (void)request;
    if (!message->body_at) {
        oled_add_fault(message, &cy7031_faults[NO_HEADER], "The reply lacks its header, 1B 00 FF");
    } else if (!cy7031_header_is_right(message->data)) {
        OledNote *note =
            oled_add_fault(message, &cy7031_faults[BAD_HEADER],
                           "The header check is 0x%02x, not 0x%02x: no device acts on it",
                           message->data[2], 0xFF - message->data[1]);
        note->offset = 2;
        note->size = 1;
    }
    if ((message->flags & OLED_HAS_DEVICE) && !(message->flags & OLED_NO_EFFECT))
        check_geometry(oled_exchange_state(exchange), message);
}
