/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/framer.h"
#include "protocols/drpc100/drpc100.h"

#define ERASE_TIME (25 * OLED_MS)

typedef struct {
    unsigned keys_held;
    bool erased[DRPC100_PAGES];
} State;

enum { NO_ERASE, ERASE_WAIT, OVERFLOW };

// clang-format off
static const OledFault faults[] = {
    [NO_ERASE]   = {"burn_without_erase", "Page burnt without an erase",    OLED_WARNING, OLED_BAD_SEQUENCE},
    [ERASE_WAIT] = {"burn_during_erase",  "Burn before the erase was done", OLED_WARNING, OLED_BAD_SEQUENCE},
    [OVERFLOW]   = {"text_overflow",      "Text runs past the last column", OLED_WARNING, OLED_BAD_VALUE},
};

static const OledField pressed  = {FIELD("pressed",  "Pressed",  OLED_TEXT, 0)};
static const OledField released = {FIELD("released", "Released", OLED_TEXT, 0)};
// clang-format on

/* FC and FD are both commands and key reports. On a wire of unknown direction they are keys if
 * keys are held already, or if FD is followed by the report of a release in place of an id. */
static OledMatch is_key_report(OledDecoder *decoder, const OledMessage *message)
{
    const State *state = oled_decoder_state(decoder);
    uint8_t byte = message->data[0];
    if (byte != 0xFC && byte != 0xFD)
        return OLED_NO;
    unsigned change = (~byte & DRPC100_KEY_MASK) ^ state->keys_held;
    if (state->keys_held && change && !(change & (change - 1)))
        return OLED_YES;
    if (byte == 0xFC || !oled_decoder_heard(decoder, OLED_DISPLAY))
        return OLED_NO;
    if (message->len < 2)
        return OLED_MORE;
    return message->data[1] >= 0xF0 && message->data[1] != 0xFD ? OLED_YES : OLED_NO;
}

static OledMatch frame(OledDecoder *decoder, OledMessage *message)
{
    OledMatch key = message->wire == OLED_UNKNOWN ? is_key_report(decoder, message) : OLED_NO;
    if (key == OLED_YES)
        return oled_frame_as(message, &drpc100_messages[DRPC100_KEY_REPORT], false);
    return key == OLED_MORE ? OLED_MORE : oled_frame_by_table(decoder, message);
}

static void note_keys(OledMessage *message, const OledField *field, unsigned keys)
{
    if (keys) {
        g_autofree char *names = drpc100_key_names(keys);
        oled_add_text(message, field, names);
    }
}

static void check_burn(OledDecoder *decoder, OledMessage *message)
{
    State *state = oled_decoder_state(decoder);
    uint32_t slot = drpc100_slot(message);
    if (slot >= DRPC100_PAGES)
        return;
    if (!state->erased[slot])
        oled_add_fault(message, &faults[NO_ERASE],
                       "Bank %u page %u is burnt with no erase before it", slot / 256, slot % 256);
    state->erased[slot] = false;

    /* The newest pending request is this one. */
    const GList *link = decoder->live.tail ? decoder->live.tail->prev : NULL;
    const OledMessage *before = link ? &((const OledPending *)link->data)->request : NULL;
    if (before && before->spec == &drpc100_messages[DRPC100_ERASE_PAGE] &&
        decoder->first_byte_time - before->time < ERASE_TIME)
        oled_add_fault(message, &faults[ERASE_WAIT],
                       "The burn began within 25 ms of the erase in frame %u, and before its reply",
                       before->frame);
}

static void observe(OledDecoder *decoder, OledMessage *message, const OledMessage *request)
{
    (void)request;
    State *state = oled_decoder_state(decoder);
    switch (message->spec - drpc100_messages) {
    case DRPC100_DISPLAY_STRING: {
        uint32_t column = oled_value(message, "column");
        uint32_t length = oled_value(message, "length");
        if (column < DRPC100_COLUMNS && length <= DRPC100_COLUMNS &&
            column + length > DRPC100_COLUMNS)
            oled_add_fault(message, &faults[OVERFLOW],
                           "%u characters from column %u run past column 20", length, column);
        break;
    }
    case DRPC100_ERASE_PAGE:
        if (oled_message_is_valid(message))
            state->erased[drpc100_slot(message)] = true;
        break;
    case DRPC100_BURN_PAGE:
        check_burn(decoder, message);
        break;
    case DRPC100_KEY_REPORT: {
        unsigned held = ~oled_value(message, "keys") & DRPC100_KEY_MASK;
        note_keys(message, &pressed, held & ~state->keys_held);
        note_keys(message, &released, state->keys_held & ~held);
        state->keys_held = held;
        break;
    }
    default:
        break;
    }
}

const OledProtocol drpc100_protocol = {
    .name = "drpc100",
    .prefix = "drpc100",
    .title = "IEI DRPC100-OLED",
    .column = "DRPC100",
    .baud = 1200,
    .tables = TABLES(TABLE(drpc100_messages)),
    .derived = (const OledField *const[]){&pressed, &released, NULL},
    .faults = faults,
    .fault_count = G_N_ELEMENTS(faults),
    .model = &drpc100_model,
    .unknown = &drpc100_messages[DRPC100_UNKNOWN],
    .reply_ms = 1000, /* the longest wait in Attachment B */
    .stop_and_wait = true,
    .state_size = sizeof(State),
    .frame = frame,
    .observe = observe,
};
