/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/oledicd/rules.h"

#define ALL_POINTS ((1U << OLEDICD_GAMMA_POINTS) - 1)
/* The longest that the board takes from power-up to its banner: our assumption. */
#define START_TIME (2 * OLED_SECOND)
#define RESTART_TIME (50 * OLED_MS)

enum { NOT_READY, NO_VIDEO, GAMMA_INCOMPLETE, GAMMA_ORDER };

// clang-format off
const OledFault oledicd_faults[OLEDICD_FAULT_COUNT] = {
    [NOT_READY] = {"not_ready", "Sent before the board was ready", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "The board ignores it.",
        "Wait for the OLEDDONE banner before you send."},
    [NO_VIDEO] = {"no_video", "The board lost its video input", OLED_WARNING, OLED_BAD_RESULT, 0,
        "The screen is dark, and the board ignores commands until the video is back.",
        "Check the HDMI cable and the source's resolution."},
    [GAMMA_INCOMPLETE] = {"gamma_incomplete", "Incomplete gamma table", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "The board may keep a mix of old and new points.",
        "Write all nine points, and close the sequence."},
    [GAMMA_ORDER] = {"gamma_order", "Gamma access outside a sequence", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "The board may ignore it.",
        "Send gamma_begin first."},
};

static const OledField gamma_table = {FIELD("gamma_table", "Gamma table", OLED_TEXT, 0), .brief = "table"};
static const OledField gamma_point = {FIELD("gamma_point", "Gamma point", OLED_UINT, 2), .flags = OLED_FIELD_QUIET};
// clang-format on

const OledField *const oledicd_derived[] = {&gamma_table, &gamma_point, NULL};

static void note_table(const OledicdState *state, OledMessage *message)
{
    g_autoptr(GString) table = g_string_new(NULL);
    g_autoptr(GString) missing = g_string_new(NULL);
    for (unsigned i = 0; i < OLEDICD_GAMMA_POINTS; i++) {
        g_string_append(table, i ? "," : "");
        if (state->valued & (1U << i))
            g_string_append_printf(table, "%u", state->table[i]);
        else
            g_string_append_c(table, '?');
        if (!(state->asked & (1U << i)))
            g_string_append_printf(missing, "%s%u", missing->len ? ", " : "", i);
    }
    if (state->valued)
        oled_add_text(message, &gamma_table, table->str);
    for (unsigned i = 0; state->valued == ALL_POINTS && i < OLEDICD_GAMMA_POINTS; i++)
        oled_add_value(message, &gamma_point, state->table[i]);
    if (missing->len && (state->gamma_begun || state->gamma_closed))
        oled_add_fault(message, &oledicd_faults[GAMMA_INCOMPLETE], "The gamma table lacks index %s",
                       missing->str);
}

static void take_point(OledicdState *state, OledMessage *message, bool has_value)
{
    OledArg index;
    if (!oled_message_find(message, &oledicd_index, &index) || index.value >= OLEDICD_GAMMA_POINTS)
        return;
    state->asked |= 1U << index.value;
    if (has_value) {
        state->valued |= 1U << index.value;
        state->table[index.value] = (uint16_t)oled_value(message, oledicd_field.gamma);
    }
}

static void observe_gamma(OledicdState *state, OledMessage *message)
{
    switch (message->spec - oledicd_messages) {
    case OLEDICD_GAMMA_BEGIN:
        if (state->gamma_begun)
            oled_add_fault(message, &oledicd_faults[GAMMA_INCOMPLETE],
                           "The previous gamma sequence was never closed");
        state->gamma_begun = true;
        state->asked = state->valued = 0;
        break;
    case OLEDICD_GAMMA_READ:
    case OLEDICD_GAMMA_WRITE:
        if (!state->gamma_begun && state->gamma_closed)
            oled_add_fault(message, &oledicd_faults[GAMMA_ORDER], "%s without gamma_begin",
                           message->spec->name);
        take_point(state, message, message->spec == &oledicd_messages[OLEDICD_GAMMA_WRITE]);
        break;
    case OLEDICD_GAMMA_VALUE:
        take_point(state, message, true);
        break;
    case OLEDICD_GAMMA_COMMIT:
    case OLEDICD_GAMMA_END:
        note_table(state, message);
        *state =
            (OledicdState){state->not_ready, state->since, state->was_ready, .gamma_closed = true};
        break;
    default:
        break;
    }
}

static void hold_back(OledicdState *state, const OledMessage *message, const char *why)
{
    *state = (OledicdState){why, message->time, .was_ready = true, .gamma_closed = true};
}

static void observe_readiness(OledExchange *exchange, OledMessage *message)
{
    OledicdState *state = oled_exchange_state(exchange);
    /* Without the display's wire the banner cannot be seen; only the restart time is known. */
    if (state->not_ready && !oled_exchange_sees_replies(exchange) &&
        oled_exchange_began(exchange) - state->since >= RESTART_TIME)
        state->not_ready = NULL;
    if (message->dir == OLED_HOST && state->not_ready)
        oled_add_fault(message, &oledicd_faults[NOT_READY], "Sent while the board is %s",
                       state->not_ready);

    switch (message->spec - oledicd_messages) {
    case OLEDICD_RESET:
        hold_back(state, message, "restarting");
        return;
    case OLEDICD_RESET_REPLY:
        hold_back(state, message, "restarting");
        break;
    case OLEDICD_NO_VIDEO:
        oled_add_fault(message, &oledicd_faults[NO_VIDEO],
                       "The board lost its video input and restarts");
        hold_back(state, message, "waiting for video");
        break;
    case OLEDICD_READY:
        if (!state->was_ready && oled_exchange_heard(exchange, OLED_HOST) &&
            message->time - state->last_request <= START_TIME)
            oled_add_fault(message, &oledicd_faults[NOT_READY],
                           "The board is ready only now, so it missed what the host sent before");
        hold_back(state, message, NULL);
        break;
    default:
        state->was_ready |= message->dir == OLED_DISPLAY;
        return;
    }
    oled_exchange_drop_all(exchange, NULL);
}

void oledicd_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request)
{
    if (request && message->spec == request->spec->reply) {
        if (request->spec == &oledicd_messages[OLEDICD_GAMMA_READ]) {
            oled_add_value(message, &oledicd_index, oled_value(request, &oledicd_index));
        } else if (request->spec == &oledicd_messages[OLEDICD_REGISTER_READ]) {
            oled_add_value(message, &oledicd_address, oled_value(request, &oledicd_address));
            oled_add_value(message, &oledicd_register, oled_value(request, &oledicd_register));
        }
    }
    observe_readiness(exchange, message);
    OledicdState *state = oled_exchange_state(exchange);
    observe_gamma(state, message);
    if (message->dir == OLED_HOST)
        state->last_request = message->time;
}

const char *oledicd_not_ready(const OledExchange *exchange)
{
    return ((const OledicdState *)oled_exchange_state(exchange))->not_ready;
}
