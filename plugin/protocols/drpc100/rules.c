/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/drpc100/rules.h"

#define ERASE_TIME (25 * OLED_MS)

enum { NO_ERASE, ERASE_WAIT, OVERFLOW };

// clang-format off
const OledFault drpc100_faults[DRPC100_FAULT_COUNT] = {
    [NO_ERASE] = {"burn_without_erase", "Page burnt without an erase", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "Burning can only darken pixels, so the old picture shows through.",
        "Send erase_page first."},
    [ERASE_WAIT] = {"burn_during_erase", "Burn before the erase was done", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "The page may be spoilt.",
        "Wait for the reply to erase_page."},
    [OVERFLOW] = {"text_overflow", "Text runs past the last column", OLED_WARNING, OLED_BAD_VALUE, 0,
        "The end of the text does not show.",
        "Start it further left, or shorten it."},
};

static const OledField pressed  = {FIELD("pressed",  "Pressed",  OLED_TEXT, 0)};
static const OledField released = {FIELD("released", "Released", OLED_TEXT, 0)};
// clang-format on

const OledField *const drpc100_derived[] = {&pressed, &released, NULL};

static void note_keys(OledMessage *message, const OledField *field, unsigned keys)
{
    if (keys) {
        g_autofree char *names = drpc100_key_names(keys);
        oled_add_text(message, field, names);
    }
}

static void check_burn(OledExchange *exchange, OledMessage *message)
{
    Drpc100State *state = oled_exchange_state(exchange);
    uint32_t slot = drpc100_slot(message);
    if (slot >= DRPC100_PAGES)
        return;
    if (!state->erased[slot])
        oled_add_fault(message, &drpc100_faults[NO_ERASE],
                       "Bank %u page %u is burnt with no erase before it", slot / 256, slot % 256);
    state->erased[slot] = false;

    /* The newest pending request is this one. */
    const OledMessage *newest = oled_exchange_newest(exchange);
    const OledMessage *before = newest ? oled_exchange_previous(exchange, newest) : NULL;
    if (before && before->spec == &drpc100_messages[DRPC100_ERASE_PAGE] &&
        oled_exchange_began(exchange) - before->time < ERASE_TIME)
        oled_add_fault(message, &drpc100_faults[ERASE_WAIT],
                       "The burn began within 25 ms of the erase in frame %u, and before its reply",
                       before->frame);
}

void drpc100_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request)
{
    (void)request;
    Drpc100State *state = oled_exchange_state(exchange);
    switch (message->spec - drpc100_messages) {
    case DRPC100_DISPLAY_STRING: {
        uint32_t column = oled_value(message, drpc100_field.column);
        uint32_t length = oled_value(message, drpc100_field.length);
        if (column < DRPC100_COLUMNS && length <= DRPC100_COLUMNS &&
            column + length > DRPC100_COLUMNS)
            oled_add_fault(message, &drpc100_faults[OVERFLOW],
                           "%u characters from column %u run past column 20", length, column);
        break;
    }
    case DRPC100_ERASE_PAGE:
        if (oled_message_is_valid(message))
            state->erased[drpc100_slot(message)] = true;
        break;
    case DRPC100_BURN_PAGE:
        check_burn(exchange, message);
        break;
    case DRPC100_KEY_REPORT: {
        unsigned held = ~oled_value(message, drpc100_field.keys) & DRPC100_KEY_MASK;
        note_keys(message, &pressed, held & ~state->keys_held);
        note_keys(message, &released, state->keys_held & ~held);
        state->keys_held = held;
        break;
    }
    default:
        break;
    }
}
